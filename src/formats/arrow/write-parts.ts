import { BATCH_ROWS } from '../../columns/batch.ts';
import { concatBatches } from '../../columns/operators/rows.ts';
import { MAX_GROUP_BYTES, partsEncoder } from '../output/table-parts.ts';
import { type ArrowStyle, batchMessage } from './write.ts';
import { ArrowFileWriter } from './write-file.ts';

export const encodeParts = partsEncoder<ArrowStyle>({
  groupRows: BATCH_ROWS,
  groupBytes: MAX_GROUP_BYTES,
  prepare: (style) => (file) => {
    const types = style.fields.map(({ type }) => type);
    const writer = new ArrowFileWriter(style, file.write);
    return {
      write: (batches) => writer.addBatch(batchMessage(style.fields, concatBatches(types, batches))),
      end() {
        writer.end();
        file.end();
      },
    };
  },
});
