/** Runs a format's encoder on the executors. */

import { ModuleExport } from '../../core/shipping/links.ts';
import type { RddNode } from '../../driver/lineage.ts';
import { kernelNode } from '../../driver/operators/kernel-node.ts';
import type { Scope } from '../../driver/scope.ts';

export interface WriterKernel {
  /** The text of the kernel's module. */
  readonly module: string;
  readonly name: string;
  readonly argument: unknown;
}

/** What the kernel makes of each partition of `batches`, in partition order. */
export function encodePieces<Piece>(
  scope: Scope,
  operator: string,
  batches: RddNode,
  encoder: WriterKernel,
  callersSignal: AbortSignal | undefined,
): Promise<Piece[]> {
  return scope.act(callersSignal, async (signal) => {
    const kernel = scope.shipper.shipValue('a file writer', new ModuleExport(encoder.module, encoder.name));
    const argument = scope.shipper.shipValue(`the options of ${operator}`, encoder.argument);
    const { partitions } = batches;
    const pieces = kernelNode({ operator, owner: scope, partitions, parents: [batches] }, () => ({
      kernel,
      argument,
    }));
    return (await scope.runJob(operator, pieces, signal)).flat() as Piece[];
  });
}

export async function textBlob(
  parts: BlobPart[],
  type: string,
  compression: 'none' | 'gzip' | undefined,
): Promise<Blob> {
  const text = new Blob(parts, { type });
  if (compression !== 'gzip') return text;
  const packed = await new Response(text.stream().pipeThrough(new CompressionStream('gzip'))).blob();
  return new Blob([packed], { type: 'application/gzip' });
}
