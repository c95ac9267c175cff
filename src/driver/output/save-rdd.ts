/** The actions of an RDD that write a folder. They are loaded on demand. */

import type { LinesStyle } from '../../formats/output/lines.ts';
import { knownOptions } from '../arguments.ts';
import type { RddNode } from '../lineage.ts';
import { oneOf } from '../one-of.ts';
import type { SaveOptions, SaveTextOptions } from './options.ts';
import { newWriteTag, partName, saveFolder, writeMode } from './save-folder.ts';

export async function saveAsTextFile(
  rdd: RddNode,
  path: string,
  given: SaveTextOptions | undefined,
  signal: AbortSignal,
): Promise<void> {
  const operator = 'saveAsTextFile';
  const options = knownOptions(operator, given, 'mode', 'compression', 'signal');
  const mode = writeMode(options.mode);
  const argument: LinesStyle = {
    isGzip: oneOf('compression', options.compression, 'none', 'gzip') === 'gzip',
  };
  const tag = mode === 'append' ? newWriteTag() : undefined;
  const nameOf = (partition: number): string => partName(partition, tag) + (argument.isGzip ? '.gz' : '');
  const { default: module } = await import('../../formats/output/lines.ts?embedded');
  const empty = argument.isGzip ? await emptyGzip() : new Uint8Array();
  await saveFolder(
    rdd,
    {
      operator,
      path,
      mode,
      encoder: { module, name: 'encodeLines', argument },
      nameOf,
      fillers: async (partitions) =>
        partitions.map((partition) => ({ name: nameOf(partition), bytes: empty })),
    },
    signal,
  );
}

export async function saveAsFiles(
  rdd: RddNode,
  path: string,
  given: SaveOptions | undefined,
  signal: AbortSignal,
): Promise<void> {
  const operator = 'saveAsFiles';
  const mode = writeMode(knownOptions(operator, given, 'mode', 'signal').mode);
  const { default: module } = await import('../../formats/output/whole-files.ts?embedded');
  await saveFolder(
    rdd,
    {
      operator,
      path,
      mode,
      encoder: { module, name: 'encodeFiles', argument: null },
      needsPortableNames: true,
      nameOf: (_partition, [name]) => name ?? '',
    },
    signal,
  );
}

async function emptyGzip(): Promise<Uint8Array<ArrayBuffer>> {
  const packed = new Blob([]).stream().pipeThrough(new CompressionStream('gzip'));
  return new Uint8Array(await new Response(packed).arrayBuffer());
}
