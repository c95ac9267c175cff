/** Reads what `core/shipping/class-internals.ts` wrote. */
import type { Decoder } from '../../core/codec/decoder.ts';
import type { MemberPlace, PrivateStorage } from '../../core/shipping/class-internals.ts';
import type { Callable } from '../../core/shipping/classes.ts';

/** The members of each revived class and of its prototype, as the class's text defined them. */
const declaredMembers = new WeakMap<object, PropertyDescriptorMap>();

/** To be called before any member of the class is replaced. */
export function keepDeclaredMembers(fn: Callable): void {
  for (const holder of [fn, fn.prototype as object])
    declaredMembers.set(holder, Object.getOwnPropertyDescriptors(holder));
}

export function unpackReplacedMember(decoder: Decoder): unknown {
  const { key, slot, isStatic }: MemberPlace = JSON.parse(decoder.input.text());
  const owner = decoder.read() as Callable;
  return decoder.remember(declaredMembers.get(isStatic ? owner : (owner.prototype as object))?.[key]?.[slot]);
}

export function unpackPrivateStorage(decoder: Decoder): PrivateStorage {
  const storage = decoder.remember(decoder.input.text() === 'WeakSet' ? new WeakSet() : new WeakMap());
  // A task may write to it, and the next task must not see that.
  decoder.metUnguardable = true;
  unpackStaticEntries(decoder);
  return storage;
}

export function unpackStaticEntries(decoder: Decoder): void {
  for (let left = decoder.input.count(); left > 0; left--) {
    const [storage, owner, value] = [
      decoder.read() as PrivateStorage,
      decoder.read() as object,
      decoder.read(),
    ];
    if (storage instanceof WeakSet) storage.add(owner);
    else storage.set(owner, value);
  }
}
