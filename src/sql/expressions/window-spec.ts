import { badArgument } from '../../driver/arguments.ts';
import { type ColumnOrName, syntaxOf } from './column.ts';
import { literalOf } from './literal.ts';
import type { FrameBound, FrameSyntax, Syntax } from './syntax.ts';
import type { WindowDefinition } from './window-syntax.ts';

type Keys = ColumnOrName[] | [readonly ColumnOrName[]];

/** How far one end of a frame is after the current row, or before it if negative. */
export type FrameOffset = number | bigint;

/** PySpark takes offsets from this far on as unbounded, such as `sys.maxsize`. */
const UNBOUNDED = Number.MAX_SAFE_INTEGER;

function boundOf(method: string, unit: FrameSyntax['unit'], offset: FrameOffset): FrameBound {
  const distance = typeof offset === 'bigint' ? Number(offset) : offset;
  if (typeof distance !== 'number' || Number.isNaN(distance))
    throw badArgument(`A bound of ${method}`, 'a number, such as -1 or Window.unboundedPreceding', offset);
  if (Math.abs(distance) >= UNBOUNDED)
    return { kind: distance < 0 ? 'unbounded preceding' : 'unbounded following' };
  if (unit === 'rows' && (distance | 0) !== distance)
    throw badArgument(`A bound of ${method}`, 'a whole number of 32 bits', offset);
  return distance === 0 ? { kind: 'current row' } : { kind: 'following', offset: literalOf(distance) };
}

/** A window for `column.over`. Each method gives a new one, with that part replaced. */
export class WindowSpec {
  /** @internal */
  readonly definition: WindowDefinition;

  /** @internal */
  constructor(definition: WindowDefinition) {
    this.definition = definition;
  }

  partitionBy(...keys: Keys): WindowSpec {
    return new WindowSpec({ ...this.definition, partitionBy: syntaxesOf(keys) });
  }

  orderBy(...keys: Keys): WindowSpec {
    return new WindowSpec({ ...this.definition, orderBy: syntaxesOf(keys) });
  }

  /** A frame of the rows from `start` to `end` rows after the current one, both included. */
  rowsBetween(start: FrameOffset, end: FrameOffset): WindowSpec {
    return this.#framed('rows', start, end);
  }

  /** A frame of the rows whose sort key is from `start` to `end` past the current row's. A date's are days. */
  rangeBetween(start: FrameOffset, end: FrameOffset): WindowSpec {
    return this.#framed('range', start, end);
  }

  #framed(unit: FrameSyntax['unit'], start: FrameOffset, end: FrameOffset): WindowSpec {
    const method = `${unit}Between`;
    const frame = { unit, lower: boundOf(method, unit, start), upper: boundOf(method, unit, end) };
    return new WindowSpec({ ...this.definition, frame });
  }
}

function syntaxesOf(keys: Keys): Syntax[] {
  return keys.flat().map(syntaxOf);
}

/** Where windows start from, as in `Window.partitionBy('city').orderBy('day')`. By itself it is all the rows. */
export const Window: WindowSpec & {
  readonly unboundedPreceding: number;
  readonly currentRow: number;
  readonly unboundedFollowing: number;
} = Object.assign(new WindowSpec({ partitionBy: [], orderBy: [], frame: null }), {
  unboundedPreceding: -Infinity,
  currentRow: 0,
  unboundedFollowing: Infinity,
});
