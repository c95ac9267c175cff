/** How a file format takes part in writing a table, and the writing of one as a single file. */

import type { Field } from '../../columns/types.ts';
import { ModuleExport } from '../../core/shipping/links.ts';
import type { RddNode } from '../../driver/lineage.ts';
import { kernelNode } from '../../driver/operators/kernel-node.ts';

/** A format with its options settled. Both of its modules are given `style`. */
export interface Encoding<Piece = unknown> {
  readonly style: unknown;
  /** Of a part file, with its dot. */
  readonly extension: string;
  /** The name of a kernel that makes pieces of batches, and the text of its module. */
  readonly kernel: string;
  loadKernel(): Promise<{ default: string }>;
  /** The text of a module whose `encodeParts` makes part files. */
  loadParts(): Promise<{ default: string }>;
  /** The one file that holds those pieces. */
  assemble(pieces: Piece[]): Promise<Blob>;
}

export interface WriteFormat<Options> {
  /** The options that are its own. */
  readonly options: readonly (keyof Options & string)[];
  /** Throws if it cannot hold those columns, or an option is wrong. */
  encoding(fields: readonly Field[], options: Partial<Options>): Encoding;
}

/** What the format's kernel makes of each partition of `batches`, in partition order. */
export async function encodePieces<Piece>(
  operator: string,
  batches: RddNode,
  encoding: Pick<Encoding, 'style' | 'kernel' | 'loadKernel'>,
  signal: AbortSignal,
): Promise<Piece[]> {
  const { owner, partitions } = batches;
  const { default: module } = await encoding.loadKernel();
  const kernel = owner.shipper.shipValue('a file writer', new ModuleExport(module, encoding.kernel));
  const argument = owner.shipper.shipValue(`the options of ${operator}`, encoding.style);
  const pieces = kernelNode({ operator, owner, partitions, parents: [batches] }, () => ({
    kernel,
    argument,
  }));
  return (await owner.runJob(operator, pieces, signal)).flat() as Piece[];
}

export async function textBlob(parts: BlobPart[], type: string, isGzip: boolean): Promise<Blob> {
  const text = new Blob(parts, { type });
  if (!isGzip) return text;
  const packed = await new Response(text.stream().pipeThrough(new CompressionStream('gzip'))).blob();
  return new Blob([packed], { type: 'application/gzip' });
}
