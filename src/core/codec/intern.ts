/**
 * Equal strings that are one object compare by address, and hash once. A lookup of records' keys in a broadcast
 * `Map` gains most from that, so both pass through here. The pool is small, and starts again when it is full.
 */

const MAX_LENGTH = 64;
const POOL_SIZE = 65_536;
/** One buffer offers no more strings than this, since more would push each other out. */
export const MAX_INTERNED = POOL_SIZE / 2;

const pool = new Map<string, string>();

export function intern(text: string): string {
  if (text.length > MAX_LENGTH) return text;
  const known = pool.get(text);
  if (known !== undefined) return known;
  if (pool.size === POOL_SIZE) pool.clear();
  pool.set(text, text);
  return text;
}
