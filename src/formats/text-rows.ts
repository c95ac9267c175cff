/** The scan of `read.text`. */

import type { ColumnBatch } from '../columns/batch.ts';
import { columnOf } from '../columns/builder.ts';
import { STRING } from '../columns/types.ts';
import type { ByteSource, Kernel } from '../core/kernel.ts';
import type { Share } from './file-records.ts';
import type { RangeWork } from './splits.ts';
import { readLines, readWholeText } from './text.ts';

export interface TextScanSettings {
  readonly encoding?: string;
  readonly isWhole: boolean;
  /** 0 where only the number of rows is wanted. */
  readonly columns: number;
}

export const scanText: Kernel<RangeWork<TextScanSettings, Share>, ColumnBatch> = async function* ({
  argument: { settings, ranges },
  partition: range,
  files,
}) {
  const [partition, partitions] = ranges[range] as Share;
  const batches = settings.isWhole
    ? [[await readWholeText(files[0] as ByteSource, settings.encoding)]]
    : readLines({ argument: settings, partition, partitions, files, parents: [] });
  for await (const lines of batches) {
    const columns = Array.from({ length: settings.columns }, () => columnOf(STRING, lines));
    yield [{ length: lines.length, columns }];
  }
};
