/**
 * What one kernel call does to a partition: an input, operators and an output. It is plain data, and refers to its
 * attachments by position.
 */

import type { Attribute, Call, Expression } from '../expression.ts';
import type { DataType, Field, JsRules } from '../types.ts';
import type { Windowing } from '../windows/windowing.ts';
import type { Aggregation } from './aggregate.ts';
import type { Explosion } from './explode.ts';
import type { Join } from './join.ts';
import type { RowFormat } from './js-rows.ts';
import type { Partitioning } from './partition.ts';
import type { SortKey } from './sort.ts';

export type PipelineInput =
  | { readonly kind: 'exchange' }
  | { readonly kind: 'batches' | 'stored'; readonly columns: readonly number[] }
  | { readonly kind: 'rows'; readonly format: RowFormat }
  | {
      readonly kind: 'range';
      readonly start: number;
      readonly step: number;
      readonly count: number;
      readonly hasColumn: boolean;
    };

export interface Predicate {
  readonly condition: Expression;
  readonly input: readonly Attribute[];
}

export type Operator =
  | {
      readonly kind: 'project';
      readonly expressions: readonly Expression[];
      readonly input: readonly Attribute[];
    }
  /** Gives the rows of each projection in turn. */
  | {
      readonly kind: 'expand';
      readonly projections: readonly (readonly Expression[])[];
      readonly input: readonly Attribute[];
    }
  | { readonly kind: 'filter'; readonly test: Predicate; readonly kept: readonly number[] }
  /** Drops rows whose `column` is not among the values of the column `source` of an attached broadcast. Some may stay. */
  | {
      readonly kind: 'keyFilter';
      readonly column: number;
      readonly attachment: number;
      readonly source: number;
    }
  | ({ readonly kind: 'explode' } & Explosion)
  | { readonly kind: 'window'; readonly window: Windowing }
  | { readonly kind: 'generate'; readonly calls: readonly Call[] }
  | { readonly kind: 'limit'; readonly count: number }
  | { readonly kind: 'offset'; readonly count: number }
  | { readonly kind: 'aggregate'; readonly aggregation: Aggregation }
  | {
      readonly kind: 'sort';
      readonly keys: readonly SortKey[];
      readonly types: readonly DataType[];
      readonly count: number | null;
    }
  | {
      readonly kind: 'join';
      readonly join: Join;
      readonly test: Predicate | null;
      /** The build side is an attached broadcast, or one of the RDD's parents. */
      readonly from:
        | { readonly attachment: number }
        | { readonly parent: number; readonly types: readonly DataType[] };
    };

export type PipelineOutput =
  | { readonly kind: 'batches' }
  | { readonly kind: 'stored'; readonly types: readonly DataType[] }
  | { readonly kind: 'rows'; readonly fields: readonly Field[] }
  | {
      readonly kind: 'exchange';
      readonly partitioning: Partitioning;
      readonly boundsAttachment: number | null;
    }
  | { readonly kind: 'sample'; readonly keys: readonly SortKey[]; readonly count: number };

export interface BatchPipeline {
  readonly input: PipelineInput;
  readonly operators: readonly Operator[];
  readonly output: PipelineOutput;
  readonly udfs: readonly (readonly [id: number, attachment: number])[];
  readonly jsRules: JsRules;
}
