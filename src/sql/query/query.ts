/**
 * The unresolved plan: a query as the user wrote it, in SQL text or with DataFrame methods. It is plain data, and its
 * nodes follow the relations of Spark Connect. It names its views, inputs and udfs, and a `Catalog` finds them.
 */

import type { Position } from '../expressions/analysis-error.ts';
import type { Syntax, Udf } from '../expressions/syntax.ts';
import type { JoinType } from '../plan/logical.ts';

export type Query = {
  /** The node's place in the SQL text, if it came from one. */
  readonly at?: Position;
  /** Set on the plan of a DataFrame: the number by which the columns of `df.col(name)` refer to it. */
  readonly frame?: number;
} & (Leaf | ({ readonly input: Query } & (Relational | DataFrameOnly)) | Join | SetOperation);

export type QueryOf<Kind extends Query['kind']> = Extract<Query, { kind: Kind }>;

type Leaf =
  /** A common table expression or a view, by the parts of its name. */
  | { readonly kind: 'table'; readonly name: readonly string[] }
  /** Rows that the session holds or can read: local rows, an RDD, files or a checkpoint. */
  | { readonly kind: 'input'; readonly id: number }
  | {
      readonly kind: 'range';
      readonly start: number;
      readonly end: number;
      readonly step: number;
      readonly partitions?: number;
    }
  /** A function in FROM, such as `range(10)` or `explode(array(1, 2))`. */
  | { readonly kind: 'tableFunction'; readonly name: string; readonly args: readonly Syntax[] }
  /** `VALUES`. The columns are named `col1`, `col2` and so on. */
  | { readonly kind: 'values'; readonly rows: readonly (readonly Syntax[])[] }
  /** What a SELECT without FROM reads: one row of no columns. */
  | { readonly kind: 'oneRow' };

/** How an aggregate forms its groups. */
export type Grouping =
  /** `GROUP BY ALL`: by every selected column that does not aggregate. */
  | { readonly kind: 'all' }
  /** Each combination of one set from every element is a grouping set. No elements make one group of all rows. */
  | {
      readonly kind: 'elements';
      readonly elements: readonly GroupingElement[];
      /** Of `GROUP BY a, b GROUPING SETS (...)`: all the keys, in the order of the bits of `grouping_id`. */
      readonly keys?: readonly Syntax[];
    };

/** One item of GROUP BY. `GROUP BY a, b WITH ROLLUP` is one `rollup` of `[[a], [b]]`. */
export type GroupingElement =
  | { readonly kind: 'key'; readonly key: Syntax }
  | { readonly kind: 'rollup' | 'cube'; readonly sets: readonly (readonly Syntax[])[] }
  /** `GROUPING SETS`. An item is a set of keys, or a nested element that stands for all of its sets. */
  | { readonly kind: 'sets'; readonly sets: readonly (readonly Syntax[] | GroupingElement)[] };

export interface CommonTable {
  readonly name: string;
  readonly columns?: readonly string[];
  readonly query: Query;
  readonly at?: Position;
}

/** The operators on one input that SQL text can ask for. */
type Relational =
  /** A select list. If it holds an aggregate, all rows form one group. */
  | { readonly kind: 'project'; readonly items: readonly Syntax[] }
  | { readonly kind: 'filter'; readonly condition: Syntax }
  /**
   * A select list with GROUP BY or HAVING. As in SQL, a key may be a position in `items`, or the alias of one. With
   * `selectsKeys`, as for `groupBy`, a key is neither, and the keys come before `items` in the result.
   */
  | {
      readonly kind: 'aggregate';
      readonly grouping: Grouping;
      readonly items: readonly Syntax[];
      readonly having?: Syntax;
      readonly selectsKeys?: boolean;
    }
  /** ORDER BY if `isGlobal`, and otherwise SORT BY. A key may be an `order`, a position, or the bare name `ALL`. */
  | { readonly kind: 'sort'; readonly keys: readonly Syntax[]; readonly isGlobal: boolean }
  /** The count is a constant expression. */
  | { readonly kind: 'limit'; readonly count: Syntax }
  | { readonly kind: 'offset'; readonly count: Syntax }
  /** DISTINCT or, with `columns`, the first row of those that agree on them. */
  | { readonly kind: 'deduplicate'; readonly columns?: readonly string[] }
  /** Names a relation, and perhaps its columns. A subquery in FROM that has no alias has no `name`. */
  | { readonly kind: 'alias'; readonly name?: string; readonly columns?: readonly string[] }
  /** WITH. Each table sees those before it, and `input` sees them all. */
  | {
      readonly kind: 'with';
      readonly tables: readonly CommonTable[];
      readonly isRecursive?: boolean;
      /** A record of the registered udfs that `input` calls by name, as they were when it was analysed. */
      readonly functions?: readonly Udf[];
    }
  /** A hint, over the whole SELECT that has it. A join hint's parameters name relations within `input`. */
  | { readonly kind: 'hint'; readonly name: string; readonly parameters: readonly Syntax[] }
  /** DISTRIBUTE BY, or `repartition`. CLUSTER BY is a local `sort` over this. */
  | { readonly kind: 'repartition'; readonly count: number | null; readonly keys: readonly Syntax[] }
  | {
      readonly kind: 'lateralView';
      readonly generator: Syntax;
      readonly isOuter: boolean;
      readonly name?: string;
      readonly columns: readonly string[];
    }
  /**
   * One column for each value and aggregate. Without `keys`, the rows are grouped by all the columns that the pivot
   * does not use. A value may have an alias, and is a `struct` call if there are several `columns`.
   */
  | {
      readonly kind: 'pivot';
      readonly keys?: readonly Syntax[];
      readonly columns: readonly Syntax[];
      readonly values: readonly Syntax[];
      readonly aggregates: readonly Syntax[];
    }
  /** One row for each of `groups`. Without `ids` all the other columns are kept, and without `groups` all are turned. */
  | {
      readonly kind: 'unpivot';
      readonly ids?: readonly Syntax[];
      readonly groups?: readonly { readonly columns: readonly Syntax[]; readonly label?: string }[];
      readonly nameColumn: string;
      readonly valueColumns: readonly string[];
      readonly keepsNulls: boolean;
    }
  /** Keeps the rows whose draw, from 0 up to 1, is at least `from` and below `to`. `TABLESAMPLE (n ROWS)` is a limit. */
  | {
      readonly kind: 'sample';
      readonly from: number;
      readonly to: number;
      readonly seed: number;
      readonly withReplacement?: boolean;
    };

export type PlainValue = number | bigint | string | boolean;

/** The operators that only DataFrame methods ask for. */
type DataFrameOnly =
  | { readonly kind: 'withColumns'; readonly columns: readonly (readonly [name: string, value: Syntax])[] }
  | { readonly kind: 'rename'; readonly names: readonly (readonly [from: string, to: string])[] }
  | { readonly kind: 'toDF'; readonly names: readonly string[] }
  /** A string is a whole name, whose dots mean nothing. */
  | { readonly kind: 'drop'; readonly columns: readonly (string | Syntax)[] }
  | { readonly kind: 'coalesce'; readonly count: number }
  /** One value for every column of its kind among `columns`, or a list with a value for each of them. */
  | {
      readonly kind: 'fillMissing';
      readonly value: PlainValue | readonly PlainValue[];
      readonly columns?: readonly string[];
    }
  /** Keeps the rows that have a value in at least so many of the columns. */
  | { readonly kind: 'dropMissing'; readonly least: number | 'all'; readonly columns?: readonly string[] }
  | {
      readonly kind: 'replace';
      readonly pairs: readonly (readonly [from: PlainValue, to: PlainValue | null])[];
      readonly columns?: readonly string[];
    }
  /** A row for each statistic, such as `mean` or `25%`. */
  | { readonly kind: 'summary'; readonly statistics: readonly string[] };

interface Join {
  readonly kind: 'join';
  readonly type: JoinType;
  readonly left: Query;
  readonly right: Query;
  /** A condition, the names of USING, or NATURAL. A comma in FROM is an inner join that has none. */
  readonly on?: Syntax | readonly string[] | 'natural';
  /** Whether `right` may refer to the columns of `left`. */
  readonly isLateral?: boolean;
  /** Set by the methods of a DataFrame: nothing that may fail is computed for a row that an earlier step dropped. */
  readonly isStepwise?: boolean;
}

interface SetOperation {
  readonly kind: 'setOperation';
  readonly operator: 'union' | 'intersect' | 'except';
  readonly left: Query;
  readonly right: Query;
  /** Whether repeated rows are kept. */
  readonly isAll: boolean;
  /** Matches the columns of a union by name. With `'allowMissing'`, one that a side lacks is NULL there. */
  readonly byName?: 'exact' | 'allowMissing';
}
