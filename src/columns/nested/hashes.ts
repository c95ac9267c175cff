import { scramble } from '../../core/keys.ts';
import { lengthOf, type NestedColumn } from '../batch.ts';
import { hashRows } from '../operators/row-hashes.ts';
import { presentSizes, trimmed } from './rows.ts';

/** Writes the hash of each row of a nested column, made from the hashes of its children. */
export function hashNested(column: NestedColumn, into: Int32Array): void {
  if (column.layout === 'struct') {
    into.set(hashRows(column.children, into.length));
    return;
  }
  const list = trimmed(column);
  const elements = hashRows([list.child], lengthOf(list.child));
  const sizes = presentSizes(list);
  for (let row = 0; row < into.length; row++) {
    const start = list.offsets[row] as number;
    let hash = sizes[row] as number;
    for (let at = start, end = start + hash; at < end; at++)
      hash = (Math.imul(hash, 31) + (elements[at] as number)) | 0;
    into[row] = scramble(hash);
  }
}
