import { assertCopyable } from '../shipping/classes.ts';
import { isLink } from '../shipping/links.ts';
import { Decoder, type Resolver } from './decoder.ts';
import { encode, type Linker } from './encoder.ts';
import { Tag } from './format.ts';
import { Refusal } from './refusal.ts';

function isPrimitive(value: unknown): boolean {
  return typeof value !== 'object' || value === null;
}

/** A deep, writable copy. Functions, handles and classes stay the same ones. */
export function copyValue<Value>(value: Value): Value {
  if (isPrimitive(value)) return value;
  // A combiner is copied once for each key, and is nearly always flat.
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === Array.prototype && (value as unknown[]).every(isPrimitive)) {
    return (value as unknown[]).slice() as Value;
  }
  if (prototype === Object.prototype && Object.values(value as object).every(isPrimitive))
    return { ...value };

  const kept: (object | symbol)[] = [];
  const linker: Linker & Resolver = {
    writeLinked(linked, { out }) {
      if (typeof linked === 'object' && !isLink(linked)) return false;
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
    return new Decoder(encode(value, linker), linker).next() as Value;
  } catch (thrown) {
    throw Refusal.explain(thrown, 'a value that is to be combined', 'value');
  }
}
