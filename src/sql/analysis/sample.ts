/** Samples of rows. They are drawn by `rand`, which gives the same numbers when a partition is computed again. */

import { DOUBLE, INTEGER } from '../../columns/types.ts';
import { literalOf } from '../expressions/literal.ts';
import type { Syntax } from '../expressions/syntax.ts';
import type { QueryOf } from '../query/query.ts';
import { boundTo, type DataFramePlan, type OutputColumn } from './dataframe-plan.ts';
import type { Environment } from './environment.ts';
import { analyzeFilter } from './rows.ts';
import { analyzeSelect } from './select.ts';
import { callOf, named } from './syntax-builders.ts';
import { lateralView } from './table-functions.ts';

/** Counts of copies that are less likely than this, all together, are left out of a sample with replacement. */
const NEGLIGIBLE = 1e-12;

const double = (value: number): Syntax => ({ kind: 'literal', value, type: DOUBLE });

/** The count that a uniform draw stands for in a Poisson distribution, by binary search of its cumulative chances. */
function poissonCount(draw: Syntax, mean: number): Syntax {
  const bounds: number[] = [];
  for (let logChance = -mean, total = 0; ; logChance += Math.log(mean / bounds.length)) {
    const chance = Math.exp(logChance);
    if (bounds.length > mean && chance < NEGLIGIBLE) break;
    total += chance;
    bounds.push(total);
  }
  const between = (least: number, most: number): Syntax => {
    if (least === most) return { kind: 'literal', value: least, type: INTEGER };
    const middle = (least + most) >> 1;
    const isBelow = callOf('<', draw, double(bounds[middle] as number));
    return callOf('if', isBelow, between(least, middle), between(middle + 1, most));
  };
  return between(0, bounds.length - 1);
}

export function analyzeSample(
  environment: Environment,
  frame: DataFramePlan,
  { from, to, seed, withReplacement }: QueryOf<'sample'>,
): DataFramePlan {
  const drawn = analyzeSelect(environment, frame, [
    ...frame.entries,
    named('draw', callOf('rand', literalOf(seed))),
  ]);
  const draw = boundTo(drawn, drawn.entries.at(-1) as OutputColumn);
  const kept = withReplacement
    ? lateralView(environment, drawn, {
        generator: callOf('explode', callOf('array_repeat', literalOf(0), poissonCount(draw, to - from))),
        isOuter: false,
        columns: [],
      })
    : analyzeFilter(
        environment,
        drawn,
        callOf('and', callOf('>=', draw, double(from)), callOf('<', draw, double(to))),
      );
  const { id, plan, entries } = analyzeSelect(environment, kept, kept.entries.slice(0, frame.entries.length));
  return { id, plan, entries };
}
