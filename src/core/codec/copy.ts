import { assertCopyable } from '../shipping/classes.ts';
import { isLink } from '../shipping/links.ts';
import { Decoder, type Resolver } from './decoder.ts';
import { encode, type Linker } from './encoder.ts';
import { Tag } from './format.ts';
import { Refusal } from './refusal.ts';

/**
 * The most objects that `copyTree` takes. Past this, searching for repeats costs more than encoding and decoding does.
 */
const MAX_TREE_OBJECTS = 32;

/**
 * Copies a small tree of arrays and plain objects, which nearly every record is. It gives undefined for anything
 * else, and for an object that it meets twice.
 */
function copyTree(value: object, met: object[] | undefined): object | undefined {
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Array.prototype && (value as RegExpMatchArray).index === undefined) {
    const items = (value as unknown[]).slice();
    for (let index = 0; index < items.length; index++) {
      const item = items[index];
      if (typeof item !== 'object' || item === null) continue;
      met ??= [value];
      items[index] = copyBranch(item, met);
      if (!items[index]) return undefined;
    }
    return items;
  }
  if (prototype === Float64Array.prototype || prototype === Float32Array.prototype)
    return (value as Float64Array).slice();
  if (prototype !== Object.prototype || Symbol.toStringTag in value) return undefined;
  const fields: Record<string, unknown> = { ...value };
  for (const key in fields) {
    const field = fields[key];
    if (typeof field !== 'object' || field === null) continue;
    met ??= [value];
    fields[key] = copyBranch(field, met);
    if (!fields[key]) return undefined;
  }
  return fields;
}

function copyBranch(value: object, met: object[]): object | undefined {
  return met.includes(value) || met.push(value) > MAX_TREE_OBJECTS ? undefined : copyTree(value, met);
}

/** A deep, writable copy. Functions, handles, classes and Blobs stay the same ones, as do the instances that `isKept` picks. */
export function copyValue<Value>(value: Value, isKept?: (instance: object) => boolean): Value {
  if (typeof value !== 'object' || value === null) return value;
  return (copyTree(value, undefined) ?? copyByCodec(value, isKept)) as Value;
}

function copyByCodec(value: object, isKept: ((instance: object) => boolean) | undefined): unknown {
  const kept: (object | symbol)[] = [];
  const linker: Linker & Resolver = {
    writeLinked(linked, { out }) {
      if (typeof linked === 'object' && !isLink(linked) && !isKept?.(linked) && !(linked instanceof Blob))
        return false;
      out.byte(Tag.linked);
      out.count(kept.push(linked) - 1);
      return true;
    },
    prepareClass: assertCopyable,
    writeClass: (classPrototype, { out }) => out.count(kept.push(classPrototype) - 1),
    readLinked: ({ input }) => kept[input.count()],
    readClass: ({ input }) => kept[input.count()] as object,
  };
  try {
    return new Decoder(encode(value, linker), linker).next();
  } catch (thrown) {
    throw Refusal.explain(thrown, 'a value that has to be copied', 'value');
  }
}
