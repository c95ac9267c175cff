/**
 * Interns strings. Equal strings that are one object compare by address and hash once, which speeds up looking records'
 * keys up in a broadcast `Map`. The pool is small, and is emptied when it is full.
 */

const MAX_LENGTH = 64;
const POOL_SIZE = 65_536;
/** The most strings that one buffer may intern, since more would push each other out of the pool. */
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
