import { Overflow } from '../../core/codec/bytes.ts';
import { MAX_ENCODED_BYTES } from '../../core/limits.ts';

/** Telling objects apart is what costs time, so no more than this many are looked into. */
const MAX_OBJECTS = 50_000;

/** Throws before anything is copied, if a quick look at a value's strings and binary data finds too much. */
export function checkNotTooLarge(value: unknown): void {
  const objects = new Set<object>();
  let bytes = 0;
  const visit = (part: unknown): void => {
    if (typeof part === 'string') bytes += part.length;
    else if (typeof part === 'object' && part !== null && objects.size < MAX_OBJECTS) objects.add(part);
  };
  visit(value);
  for (const object of objects) {
    if (ArrayBuffer.isView(object) || object instanceof ArrayBuffer) bytes += object.byteLength;
    else if (object instanceof Blob) bytes += object.size;
    else if (Array.isArray(object) || object instanceof Set) object.forEach(visit);
    else if (object instanceof Map) {
      object.forEach((item, key) => {
        visit(key);
        visit(item);
      });
    } else Object.values(object).forEach(visit);
  }
  if (bytes > MAX_ENCODED_BYTES) throw new Overflow();
}
