/** The accumulator updates behind a named checkpoint, in a form that another driver can count. */

import { damaged } from '../../core/codec/bytes.ts';
import { decode } from '../../core/codec/decoder.ts';
import { encode } from '../../core/codec/encoder.ts';
import type { UpdateSite } from '../lineage.ts';
import { DriverAccumulator, type Update } from '../shared/driver-accumulator.ts';
import type { Fingerprint } from './fingerprint.ts';

type Row = [vertex: number, partition: number, accumulator: number, update: Update];

export interface RestoredUpdate {
  readonly site: UpdateSite;
  readonly accumulator: DriverAccumulator;
  readonly update: Update;
}

/**
 * A vertex that the fingerprint lacks is left out. It lies behind a finished checkpoint with no name, so any driver
 * that finds this fingerprint has computed it, and has counted its updates.
 */
export function encodeUpdates(
  sites: readonly UpdateSite[],
  { vertices, referents }: Fingerprint,
): Uint8Array {
  const rows: Row[] = [];
  for (const [vertex, partition] of sites) {
    for (const accumulator of vertex.accumulators) {
      const update = accumulator.storedUpdate(vertex, partition);
      const [vertexIndex, index] = [vertices.get(vertex), referents.indexOf('accumulator', accumulator.id)];
      if (update?.adds && vertexIndex !== undefined && index !== undefined)
        rows.push([vertexIndex, partition, index, update]);
    }
  }
  return encode(rows, referents.linker('index'));
}

export function decodeUpdates(bytes: Uint8Array, { vertices, referents }: Fingerprint): RestoredUpdate[] {
  const byIndex = [...vertices.keys()];
  const rows = decode(
    bytes,
    referents.resolver((_, index) => index),
  ) as Row[];
  return rows.flatMap(([vertexIndex, partition, index, update]) => {
    const [vertex, accumulator] = [byIndex[vertexIndex], referents.at(index)];
    if (!vertex) throw damaged('it names an operator that its job does not have');
    // Nobody can read an accumulator that has been collected as garbage.
    return accumulator instanceof DriverAccumulator
      ? [{ site: [vertex, partition], accumulator, update }]
      : [];
  });
}
