import { hashKey, keysEqual } from './keys.ts';

/** Numbers distinct keys from 0, in the order in which they were first seen. */
export class KeyIndex {
  readonly keys: unknown[] = [];
  /** The engine's own table already compares primitives by value, and caches the hashes of strings. */
  private readonly primitives = new Map<unknown, number>();
  /** The latest object key with each hash. `earlier` chains the others. */
  private readonly objects = new Map<number, number>();
  private readonly earlier = new Map<number, number>();

  /** The key's number, or -1. */
  find(key: unknown): number {
    if (typeof key !== 'object' || key === null) return this.primitives.get(key) ?? -1;
    let index = this.objects.get(smallHash(key));
    while (index !== undefined && !keysEqual(this.keys[index], key)) index = this.earlier.get(index);
    return index ?? -1;
  }

  /** Numbers a key that `find` did not find. */
  add(key: unknown): number {
    const index = this.keys.length;
    if (typeof key !== 'object' || key === null) this.primitives.set(key, index);
    else {
      const hash = smallHash(key);
      const latest = this.objects.get(hash);
      if (latest !== undefined) this.earlier.set(index, latest);
      this.objects.set(hash, index);
    }
    this.keys.push(key);
    return index;
  }

  findOrAdd(key: unknown): number {
    const index = this.find(key);
    return index < 0 ? this.add(key) : index;
  }
}

/** 31 bits, which an engine holds without allocating. */
function smallHash(key: object): number {
  return hashKey(key) >> 1;
}
