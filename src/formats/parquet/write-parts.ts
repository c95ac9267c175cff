import { MAX_GROUP_BYTES, partsEncoder } from '../output/table-parts.ts';
import { footerOf, type GroupLayout, layoutOf, MAGIC } from './footer.ts';
import { GROUP_ROWS, groupEncoder, type ParquetStyle } from './write.ts';

export const encodeParts = partsEncoder<ParquetStyle>({
  groupRows: GROUP_ROWS,
  groupBytes: MAX_GROUP_BYTES,
  prepare(style) {
    const encode = groupEncoder(style);
    return (file) => {
      const groups: GroupLayout[] = [];
      file.write(MAGIC);
      return {
        write(batches) {
          const group = encode(batches);
          groups.push(layoutOf(group));
          file.write(group.bytes);
        },
        end() {
          file.write(footerOf(style.fields, groups));
          file.end(MAGIC);
        },
      };
    };
  },
});
