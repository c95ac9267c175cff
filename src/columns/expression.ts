/** Expressions whose names are resolved and whose types are known. They are plain data, and travel to workers. */

import type { DataType, JsRules, Value } from './types.ts';
import type { SortDirection, WindowFrame, WindowFunction } from './window.ts';

interface Typed {
  readonly type: DataType;
  readonly nullable: boolean;
}

/** A column of a plan's output. Its id is what tells it from any other of the same name. */
export interface Attribute extends Typed {
  readonly kind: 'attribute';
  readonly id: number;
  readonly name: string;
}

/** How a udf is called. */
export interface UdfCalls {
  /** How many of its promises may be open at once. */
  readonly concurrency: number;
  /** Set if it takes an array for each argument: the most rows in one call. */
  readonly batchSize: number | null;
}

/**
 * A resolved expression. Every node keeps its operands in `args`, so that a tree can be walked without knowing its
 * kinds.
 */
export type Expression =
  | Attribute
  | (Typed & {
      readonly kind: 'literal';
      readonly value: Value;
      /** Set for a whole number that the user cast, which beside a decimal has all the digits of its type. */
      readonly isCast?: true;
    })
  /** An operator, a cast to `type`, or a scalar function. Its arguments have already been cast as it needs. */
  | (Typed & { readonly kind: 'call'; readonly name: string; readonly args: readonly Expression[] })
  /**
   * A function over a window, which the analysis takes out. `args` are its operands, then `partitionKeys` keys to
   * partition by, then a sort key for each of `directions`.
   */
  | (Typed & {
      readonly kind: 'window';
      readonly name: string;
      readonly fn: WindowFunction<WindowAggregate>;
      readonly frame: WindowFrame;
      readonly partitionKeys: number;
      readonly directions: readonly SortDirection[];
      readonly args: readonly Expression[];
    })
  /** An argument of a higher-order function. Its operands are its body and then its parameters, and `type` is the body's. */
  | (Typed & { readonly kind: 'lambda'; readonly args: readonly Expression[] })
  /** A lambda's parameter. Its id is above those of the outer parameters that the lambda uses, and may recur elsewhere. */
  | (Typed & {
      readonly kind: 'variable';
      readonly id: number;
      readonly name: string;
      readonly args: readonly [];
    })
  /**
   * A subquery, whose operands are the values that it reads of the query around it, and one such value as the subquery
   * sees it. The analyzer replaces both by joins, so they are never planned.
   */
  | (Typed & {
      readonly kind: 'subquery';
      /** The same for subqueries that are written alike, so that a selected one is found among the keys of GROUP BY. */
      readonly text: string;
      readonly name: string;
      readonly args: readonly Expression[];
    })
  | (Typed & {
      readonly kind: 'outer';
      readonly id: number;
      readonly name: string;
      readonly args: readonly [];
    })
  /** A user's function, by its number in the session. It is given each row exactly once. */
  | (Typed & {
      readonly kind: 'udf';
      readonly id: number;
      readonly name: string;
      readonly calls: UdfCalls;
      readonly args: readonly Expression[];
    })
  /**
   * The planner takes aggregates and explodes out, so they are never compiled. `count(*)` is `count` of the literal 1.
   */
  | (Typed & {
      readonly kind: 'aggregate';
      readonly name: AggregateName;
      readonly isDistinct: boolean;
      /** Its settings that are the same for every row, such as a percentile's fraction. */
      readonly parameters?: readonly Value[];
      readonly args: readonly Expression[];
    })
  | GeneratorCall;

/** Gives a row for each element of an array, or entry of a map. `type` is that of one element or entry. */
export interface GeneratorCall extends Typed {
  readonly kind: 'explode';
  readonly args: readonly [Expression];
  /** Whether an empty or NULL collection gives a row of NULLs. */
  readonly isOuter: boolean;
  /** Whether the first column is the element's position. */
  readonly hasPosition: boolean;
  /** Whether each field of the element is a column. */
  readonly isInline: boolean;
}

export type AggregateName =
  'count' | `${'' | 'try_'}${'sum' | 'avg'}` | 'min' | 'max' | 'collect_list' | 'collect_set' | StatisticName;

/** `first_present` and `last_present` pass over NULLs. */
export type StatisticName =
  | `${'first' | 'last'}${'' | '_present'}`
  | `${'min' | 'max'}_by`
  | `bit_${'and' | 'or' | 'xor'}`
  | `stddev${'' | '_pop'}`
  | `${'var' | 'covar'}_${'pop' | 'samp'}`
  | `regr_${'avgx' | 'avgy' | 'sxx' | 'sxy' | 'syy' | 'slope' | 'intercept' | 'r2'}`
  | `percentile${'' | '_disc' | '_approx'}`
  | 'skewness'
  | 'kurtosis'
  | 'corr'
  | 'mode'
  | 'listagg'
  | 'approx_count_distinct';

/** What compiled expressions need beside their batch. */
export interface EvaluationContext extends JsRules {
  readonly udfs: Readonly<Record<number, (...args: unknown[]) => unknown>>;
}

/** An aggregate function over a window. It takes the first `arity` of the window's operands. */
export interface WindowAggregate extends Omit<Extract<Expression, { kind: 'aggregate' }>, 'args'> {
  readonly arity: number;
}

export type WindowExpression = Extract<Expression, { kind: 'window' }>;

export type Call = Extract<Expression, { kind: 'call' }>;

export type Variable = Extract<Expression, { kind: 'variable' }>;

export function operandsOf(expression: Expression): readonly Expression[] {
  return 'args' in expression ? expression.args : [];
}
