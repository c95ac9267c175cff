/** Plans the tasks of `textFile`, `wholeTextFiles` and `binaryFiles`, at their first action. */

import { KIB } from '../../core/limits.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import { ModuleExport } from '../../core/shipping/links.ts';
import type { Share } from '../../formats/file-records.ts';
import kernels from '../../formats/file-records.ts?embedded';
import type { KernelCall } from '../operators/kernel-node.ts';
import type { Scope } from '../scope.ts';
import { FilePacker, type FileRead, groupReads, looksCompressed } from './packing.ts';

export type FileOperator = 'textFile' | 'wholeTextFiles' | 'binaryFiles';

/** Beside its share of a file, the text reader reads the file's head, and past the share's end to find a line's. */
const HEAD_BYTES = 4 * KIB;
const LINE_SEARCH_BYTES = 64 * KIB;

/** What each partition's kernel is run with. */
export function planReads(
  scope: Scope,
  operator: FileOperator,
  files: readonly LoadableFile[],
  partitions: number,
  encoding: string | undefined,
): (partition: number) => KernelCall {
  const [only] = files;
  if (operator === 'textFile' && only && files.length === 1)
    return planOneText(scope, only, partitions, encoding);
  const groups = groupReads(sharesOf(files, operator === 'textFile' ? partitions : 1), partitions);
  return new FilePacker(scope).calls(groups, {
    kernel: new ModuleExport(kernels, operator),
    settings: { encoding },
  });
}

/** Cuts each file that is larger than one partition's part of them all. One task reads all of a compressed file. */
function sharesOf(files: readonly LoadableFile[], partitions: number): FileRead<Share>[] {
  const total = files.reduce((sum, { size }) => sum + size, 0);
  return files.flatMap((file) => {
    const count = looksCompressed(file) ? 1 : Math.ceil((file.size * partitions) / total) || 1;
    return Array.from({ length: count }, (_, index) => ({
      file,
      bytes: file.size / count,
      work: [index, count],
    }));
  });
}

function planOneText(
  scope: Scope,
  file: LoadableFile,
  partitions: number,
  encoding: string | undefined,
): () => KernelCall {
  const spansOf: KernelCall['spansOf'] = (partition, bytes) => [
    [0, HEAD_BYTES],
    [
      Math.floor((partition * bytes) / partitions) - 8,
      Math.ceil(((partition + 1) * bytes) / partitions) + LINE_SEARCH_BYTES + 8,
    ],
  ];
  const call = {
    kernel: scope.shipper.shipValue('the text reader', new ModuleExport(kernels, 'readLines')),
    argument: scope.shipper.shipValue('the options of textFile', { encoding }),
    files: [scope.files.publish(file)],
    spansOf: looksCompressed(file) ? undefined : spansOf,
  };
  return () => call;
}
