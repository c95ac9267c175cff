/** The functions that exist only over a window. */

import type { Expression } from '../../../columns/expression.ts';
import { type DataType, DOUBLE, INTEGER } from '../../../columns/types.ts';
import type { RankingName, WindowFunction } from '../../../columns/window.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, type Rule, rule, type Traits } from '../call-site.ts';
import { constantValue } from '../constant.ts';
import { define, type Input, type LiteralValue, nullary, type Option, type Rules } from '../definition.ts';

/** A checked call of a window function, before it is given its window. */
export interface WindowFunctionCall {
  readonly fn: WindowFunction<never>;
  readonly operands: readonly Expression[];
  readonly type: DataType;
  readonly nullable: boolean;
}

export interface WindowRule extends Rule {
  /** Which rows the function reads: the window's frame, all rows up to the current one, or the row at an offset. */
  readonly reads: 'frame' | 'running' | 'offset';
  over(site: CallSite, ignoresNulls: boolean): WindowFunctionCall;
}

export function isWindowRule(found: Rule | undefined): found is WindowRule {
  return found !== undefined && 'over' in found;
}

function windowRule(
  [min, max]: Rule['arity'],
  reads: WindowRule['reads'],
  over: WindowRule['over'],
  traits?: Traits,
): WindowRule {
  const refuse = ({ name }: CallSite): never => {
    const advice = 'Add OVER (ORDER BY …), or .over(Window.orderBy(…)).';
    throw analysisError('WINDOW_FUNCTION_WITHOUT_OVER_CLAUSE', `${name} needs a window. ${advice}`);
  };
  return { ...rule(min, max, refuse, traits), reads, over };
}

/** The value of an argument that must be a constant integer. */
function constantInteger(site: CallSite, index: number, least = -Infinity): number {
  const value = constantValue(site.as(index, INTEGER));
  if (value === undefined)
    throw site.mismatch('NON_FOLDABLE_INPUT', `argument ${index + 1} must be a constant`);
  if (value === null) throw site.wrongType(index, 'INT');
  if ((value as number) >= least) return value as number;
  throw site.mismatch('VALUE_OUT_OF_RANGE', `argument ${index + 1} must be at least ${least}`);
}

function ranking(name: RankingName, type: DataType, shown: string = name) {
  // Spark lets the ranks take arguments, and ignores them.
  const most = name.endsWith('rank') ? Infinity : 0;
  const call: WindowFunctionCall = { fn: { kind: 'ranking', name }, operands: [], type, nullable: false };
  return nullary(windowRule([0, most], 'running', () => call, { columnName: () => `${shown}()` }));
}

function offsetBy(sign: 1 | -1) {
  const over: WindowRule['over'] = (site, ignoresNulls) => {
    const value = site.arg(0);
    const fn = { kind: 'offset', rows: sign * constantInteger(site, 1) || 0, ignoresNulls } as const;
    const fallback = site.kind(2) === 'null' ? undefined : site.as(2, value.type);
    const nullable = !fallback || fallback.nullable || value.nullable;
    return { fn, operands: fallback ? [value, fallback] : [value], type: value.type, nullable };
  };
  return define<
    [column: Input, offset?: Option<'offset', number>, fallback?: Option<'default', LiteralValue>]
  >(windowRule([1, 3], 'offset', over, { defaults: [1, null] }), {
    kinds: ['column', 'value'],
    options: ['offset', 'default'],
  });
}

const nthValue = windowRule(
  [2, 3],
  'frame',
  (site, ignoresNulls) => {
    const flag = site.args[2] ? constantValue(site.arg(2)) : 0;
    if (site.args[2] && (site.kind(2) !== 'boolean' || flag === undefined))
      throw site.mismatch('NON_FOLDABLE_INPUT', 'its third argument must be true or false');
    const fn = {
      kind: 'nth',
      place: constantInteger(site, 1, 1),
      ignoresNulls: ignoresNulls || flag === 1,
    } as const;
    return { fn, operands: [site.arg(0)], type: site.arg(0).type, nullable: true };
  },
  {
    columnName: ([value, place, flag]) =>
      `nth_value(${value}, ${place})${flag === 'true' ? ' ignore nulls' : ''}`,
  },
);

const ntile = windowRule(
  [0, 1],
  'running',
  (site) => {
    if (site.kind(0) !== 'integer') throw site.wrongType(0, 'INT');
    const fn = { kind: 'ntile', buckets: constantInteger(site, 0, 1) } as const;
    return { fn, operands: [], type: INTEGER, nullable: false };
  },
  { defaults: [1] },
);

export const WINDOW_RULES = {
  row_number: ranking('row_number', INTEGER),
  rank: ranking('rank', INTEGER, 'RANK'),
  dense_rank: ranking('dense_rank', INTEGER, 'DENSE_RANK'),
  percent_rank: ranking('percent_rank', DOUBLE, 'PERCENT_RANK'),
  cume_dist: ranking('cume_dist', DOUBLE),
  ntile: define<[buckets: number]>(ntile, { kinds: ['value'] }),
  lag: offsetBy(-1),
  lead: offsetBy(1),
  nth_value: define<[column: Input, offset: number, ignoreNulls?: Option<'ignoreNulls', boolean>]>(nthValue, {
    kinds: ['column', 'value'],
    options: ['ignoreNulls'],
  }),
} satisfies Rules;
