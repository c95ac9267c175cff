import { damaged } from './bytes.ts';
import type { Resolver } from './decoder.ts';
import type { Linker } from './encoder.ts';
import { Refusal } from './refusal.ts';

function refuse(): never {
  throw new Refusal('not plain data');
}

function reject(): never {
  throw damaged('it holds something other than plain data');
}

/** The linker and resolver for tabcluster's own values, which hold no function, handle or class instance. */
export const plainData: Linker & Resolver = {
  writeLinked: () => false,
  prepareClass: refuse,
  writeClass: refuse,
  readLinked: reject,
  readClass: reject,
};
