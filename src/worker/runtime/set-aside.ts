import { copyValue } from '../../core/codec/copy.ts';
import { privateFlags } from '../../core/shipping/classes.ts';
import { locations } from './unpack-function.ts';

const DATA_KINDS = [Array, Map, Set, Date, ArrayBuffer];

/** A package's or the platform's own object, such as a tensor or a bitmap, which a copy would break. */
function isForeign(instance: object): boolean {
  if (ArrayBuffer.isView(instance) || DATA_KINDS.some((kind) => instance instanceof kind)) return false;
  return !locations.has(instance.constructor) || privateFlags.get(instance.constructor) === true;
}

/** A record to hold while later ones are made, in case the generator that gave it changes it for the next. */
export function setAside(record: unknown): unknown {
  return copyValue(record, isForeign);
}
