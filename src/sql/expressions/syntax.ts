/** Expressions as the user wrote them, with a `Column` or in SQL. Names are not resolved yet. */

import type { Attribute, UdfCalls, Variable } from '../../columns/expression.ts';
import type { DataType, Value } from '../../columns/types.ts';
import type { Query } from '../query/query.ts';
import type { Position } from './analysis-error.ts';

export interface Udf {
  readonly name: string;
  /** The function or, once the udf is part of a query, the id of its snapshot. */
  readonly fn: ((...args: never[]) => unknown) | number;
  readonly returnType: DataType;
  readonly calls: UdfCalls;
}

/** One end of a window's frame. An `offset` is a constant. */
export type FrameBound =
  | { readonly kind: 'unbounded preceding' | 'current row' | 'unbounded following' }
  | { readonly kind: 'preceding' | 'following'; readonly offset: Syntax };

export interface FrameSyntax {
  readonly unit: 'rows' | 'range';
  readonly lower: FrameBound;
  readonly upper: FrameBound;
}

/** `at` is set on what a SQL statement holds, for errors. */
export type Syntax = { readonly at?: Position } & Node;

type Node =
  /** Such as `amount`, `orders.amount` or `address.city`, taken apart at the dots that are not in backticks. */
  | { readonly kind: 'name'; readonly parts: readonly string[] }
  /** A column of one particular DataFrame, from `df.col(name)`. `frame` tells the two sides of a self-join apart. */
  | { readonly kind: 'bound'; readonly attribute: Attribute; readonly frame: number }
  /** `*`, or `orders.*`. The star of `df.col('*')` already knows its `columns`. */
  | {
      readonly kind: 'star';
      readonly qualifier: readonly string[];
      readonly columns?: readonly Syntax[];
      readonly except?: readonly Syntax[];
    }
  | {
      readonly kind: 'literal';
      readonly value: Value;
      readonly type: DataType;
      /** What a number in SQL text is when `types` is `'spark'`, if that differs: `1.10` is a decimal, `1S` a SMALLINT. */
      readonly inSpark?: { readonly value: Value; readonly type: DataType };
    }
  /** An operator or a function of any kind, by its name in Spark SQL. */
  | {
      readonly kind: 'call';
      readonly name: string;
      readonly args: readonly Syntax[];
      readonly isDistinct?: boolean;
      /** True for IGNORE NULLS, and false for RESPECT NULLS. */
      readonly ignoresNulls?: boolean;
    }
  | {
      readonly kind: 'cast';
      readonly args: readonly [Syntax];
      readonly type: DataType;
      readonly isTry?: boolean;
    }
  /** `call OVER (...)`. `args` are the call, then `partitionKeys` keys to partition by, then `order` nodes. */
  | {
      readonly kind: 'window';
      readonly args: readonly Syntax[];
      readonly partitionKeys: number;
      readonly frame: FrameSyntax | null;
    }
  /** A function that is given to another, such as `transform`. `lambdaOf` makes one from SQL's `x -> x + 1`. */
  | {
      readonly kind: 'lambda';
      readonly parameters: readonly string[];
      readonly args: readonly [body: Syntax];
    }
  /** A parameter of an enclosing lambda, and the fields to take from it. `bound` is set while its lambda is resolved. */
  | { readonly kind: 'variable'; readonly parts: readonly string[]; readonly bound?: Variable | undefined }
  /** Names for the columns of a generator: `explode(m) AS (k, v)`. */
  | { readonly kind: 'aliases'; readonly args: readonly [Syntax]; readonly names: readonly string[] }
  /** `(query)`, `EXISTS (query)`, or `args IN (query)`. */
  | {
      readonly kind: 'subquery';
      readonly form: 'scalar' | 'exists' | 'in';
      readonly query: Query;
      readonly args: readonly Syntax[];
    }
  | { readonly kind: 'udf'; readonly udf: Udf; readonly args: readonly Syntax[] }
  | { readonly kind: 'alias'; readonly args: readonly [Syntax]; readonly name: string }
  | {
      readonly kind: 'order';
      readonly args: readonly [Syntax];
      readonly ascending: boolean;
      readonly nullsFirst: boolean;
    };
