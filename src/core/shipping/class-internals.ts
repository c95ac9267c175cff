/**
 * The parts of a class that its compiler or its decorators have moved out of its text: the `WeakMap`s that stand for
 * `#private` members and `accessor`s, and the methods that wrappers have taken the place of.
 */
import { type CaptureRecord, captureOf, type DescriptorSlot, PRIVATE_STORAGE } from '../capture-record.ts';
import type { Encoder } from '../codec/encoder.ts';
import { type Callable, isClassSyntax } from './classes.ts';
import { writeNamedLink } from './write-link.ts';

export type PrivateStorage = WeakMap<object, unknown> | WeakSet<object>;

/** Where the text of a class defines a member. */
export interface MemberPlace {
  key: string;
  slot: DescriptorSlot;
  isStatic: boolean;
}

/** What one encoding has met. A class's static private members are entries of storage that it may not name itself. */
interface Met {
  classes: Callable[];
  /** Each storage, with the classes whose entries in it have been written. */
  storages: Map<PrivateStorage, Set<Callable>>;
}

const metByEncoder = new WeakMap<Encoder, Met>();

function metBy(encoder: Encoder): Met {
  const met = metByEncoder.get(encoder) ?? { classes: [], storages: new Map() };
  metByEncoder.set(encoder, met);
  return met;
}

export function isPrivateStorage(value: object): value is PrivateStorage {
  return Object.hasOwn(value, PRIVATE_STORAGE);
}

/** It travels without the entries of instances, which cannot be shipped. */
export function packPrivateStorage(storage: PrivateStorage, encoder: Encoder): void {
  writeNamedLink(encoder, 'privateStorage', storage instanceof WeakSet ? 'WeakSet' : 'WeakMap');
  encoder.remember(storage);
  metBy(encoder).storages.set(storage, new Set());
  packStaticEntries(encoder);
}

/**
 * Writes the entries that the classes met so far have in the storage met so far, each once.
 * @param finished a class that has just been written
 */
export function packStaticEntries(encoder: Encoder, finished?: Callable): void {
  const { classes, storages } = metBy(encoder);
  if (finished) classes.push(finished);
  const entries: [PrivateStorage, Callable, unknown][] = [];
  for (const [storage, written] of storages) {
    for (const owner of classes.filter((each) => storage.has(each) && !written.has(each))) {
      written.add(owner);
      entries.push([storage, owner, storage instanceof WeakMap ? storage.get(owner) : undefined]);
    }
  }
  encoder.out.count(entries.length);
  for (const part of entries.flat()) encoder.write(part);
}

/** The class whose text defined a method, if another function has since taken the method's place. */
export function replacedMember(
  fn: Callable,
  { holder, key, slot }: CaptureRecord,
): [Callable, MemberPlace] | undefined {
  if (!holder || key === undefined || !slot) return undefined;
  const isStatic = typeof holder === 'function';
  const owner: unknown = isStatic ? holder : Object.getOwnPropertyDescriptor(holder, 'constructor')?.value;
  if (typeof owner !== 'function' || !isClassSyntax(owner) || !captureOf(owner)) return undefined;
  if (Object.getOwnPropertyDescriptor(holder, key)?.[slot] === fn) return undefined;
  return [owner as Callable, { key, slot, isStatic }];
}
