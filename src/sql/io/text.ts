import { type Field, STRING } from '../../columns/types.ts';
import { knownOptions, optionalFlag, optionalText } from '../../driver/arguments.ts';
import { looksCompressed } from '../../driver/files/packing.ts';
import type { Scope } from '../../driver/scope.ts';
import type { TextScanSettings } from '../../formats/text-rows.ts';
import kernels from '../../formats/text-rows.ts?embedded';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import type { OpenedFile } from './format.ts';
import { READ_OPTIONS } from './option-checks.ts';
import type { TextOptions } from './options.ts';
import type { SourceFile } from './source-file.ts';
import { openTable } from './table.ts';

const FIELDS: readonly Field[] = [{ name: 'value', type: STRING, nullable: true }];
/** A guess at how much a compressed text grows. */
const COMPRESSION_RATIO = 10;

export async function open(
  scope: Scope,
  sources: readonly FileSource[],
  given: TextOptions | undefined,
): Promise<FileRelation> {
  const options = knownOptions('read.text', given, 'encoding', 'wholetext', ...READ_OPTIONS);
  const encoding = optionalText('encoding', options.encoding);
  const isWhole = optionalFlag('wholetext', options.wholetext) ?? false;
  const describe = (file: SourceFile): OpenedFile => {
    const count = isWhole || looksCompressed(file) ? 1 : file.splitCount;
    return {
      fields: FIELDS,
      estimateBytes: () => file.size * (looksCompressed(file) ? COMPRESSION_RATIO : 1),
      plan: (columns) => ({
        settings: { encoding, isWhole, columns: columns.length } satisfies TextScanSettings,
        ranges: Array.from({ length: count }, (_, index) => [index, count]),
      }),
    };
  };
  return openTable(scope, sources, options, {
    name: 'text',
    kernels,
    scanKernel: 'scanText',
    open: async (files) => files.map(describe),
  });
}
