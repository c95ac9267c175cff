/** A value that is over the limit in this few parts is refused before anything is copied. */
const MAX_PARTS_VISITED = 50_000;

/** Whether a quick look at a value's strings and binary data already adds up to more than `limit` bytes. */
export function isSurelyLargerThan(value: unknown, limit: number): boolean {
  const objects = new Set<object>();
  let bytes = 0;
  let visited = 0;
  const visit = (part: unknown): void => {
    visited++;
    if (typeof part === 'string') bytes += part.length;
    else if (typeof part === 'object' && part !== null) objects.add(part);
  };
  visit(value);
  for (const object of objects) {
    if (ArrayBuffer.isView(object) || object instanceof ArrayBuffer) bytes += object.byteLength;
    else if (visited < MAX_PARTS_VISITED) {
      for (const part of partsOf(object)) {
        visit(part);
        if (visited >= MAX_PARTS_VISITED) break;
      }
    }
  }
  return bytes > limit;
}

function partsOf(object: object): Iterable<unknown> {
  if (Array.isArray(object) || object instanceof Map || object instanceof Set) return object.values();
  return Object.values(object);
}
