/** The stages of an action: the parts of its query that ran ahead of the rest. They are freed when the action ends. */

import type { ColumnBatch } from '../../columns/batch.ts';
import type { Attribute } from '../../columns/expression.ts';
import { bytesOf, pick } from '../../columns/operators/rows.ts';
import type { Value } from '../../columns/types.ts';
import { TabclusterError } from '../../core/errors.ts';
import { KIB, MIB } from '../../core/limits.ts';
import { broadcastValue } from '../../driver/broadcast.ts';
import type { RddNode } from '../../driver/lineage.ts';
import { coalesce } from '../../driver/operators/narrow.ts';
import type { Scope } from '../../driver/scope.ts';
import type { DriverBroadcast } from '../../driver/shared/driver-broadcast.ts';
import type { Code } from '../../driver/shipping/dependency.ts';
import { batchSource } from '../inputs.ts';
import { distinctValues } from '../plan/batch-statistics.ts';
import { estimateOf } from '../plan/cardinality.ts';
import type { DataSource, LogicalPlan } from '../plan/logical.ts';
import type { PhysicalPlan, ScanPlan } from '../plan/physical.ts';
import { isWhole, rowBytesOf, valuesOf } from '../plan/row-estimate.ts';
import type { Stage } from '../plan/stage.ts';
import type { ColumnStatistics, TableStatistics } from '../plan/statistics.ts';
import type { Attachment } from './pipeline-node.ts';

/** A reader is given each key while there are up to this many, and otherwise their bounds. */
const MAX_LISTED_KEYS = 100;
/** Keys up to this size travel with each task, which saves a peer the round trips of a broadcast. */
const MAX_ENCLOSED_KEY_BYTES = 4 * KIB;
/** The rows for one task that reads a stage from shuffle output. */
const PARTITION_BYTES = 4 * MIB;

/** A stage, as the compiler sees it. */
export interface QueryStage extends Stage {
  /** A batch of just that column, for a filter. */
  keysOf(column: number): Attachment;
  free(): void;
}

/** The broadcasts that one stage has made. */
class Broadcasts {
  readonly #scope: Scope;
  readonly #made: DriverBroadcast[] = [];

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  publish(name: string, rows: ColumnBatch): Code {
    const scope = this.#scope;
    const handle = broadcastValue(scope, rows, { name });
    this.#made.push(scope.variables.broadcasts.get(handle.id) as DriverBroadcast);
    return scope.shipper.shipValue(`the ${name}`, handle);
  }

  publishKeys({ name }: Attribute, value: ColumnBatch): Code {
    return bytesOf(value) > MAX_ENCLOSED_KEY_BYTES
      ? this.publish(`values of the join key ${name}`, value)
      : this.#scope.shipper.shipValue(`the values of the join key ${name}`, { value });
  }

  free(): void {
    for (const shared of this.#made.splice(0))
      void shared.free(
        () => new TabclusterError('DESTROYED', `The ${shared.record.name} was freed when its action ended.`),
      );
  }
}

/** What was expected of a column, for what cannot be measured. It also remembers where the values come from. */
function expected(plan: LogicalPlan, position: number, rows: number): ColumnStatistics {
  const estimate = estimateOf(plan);
  const { distinct, base } = valuesOf(plan.output[position] as Attribute, estimate);
  // A column that was expected to be unique is so however many rows there turn out to be.
  return {
    base,
    distinct: distinct >= 0.9 * estimate.rows ? Math.min(rows, base?.distinct ?? rows) : distinct,
  };
}

/** A stage whose rows the driver holds. */
export class CollectedStage implements QueryStage {
  readonly isCollected = true;
  readonly #rows: ColumnBatch;
  readonly #logical: LogicalPlan;
  readonly plan: PhysicalPlan;
  readonly #source: DataSource;
  readonly #broadcasts: Broadcasts;
  readonly #columns: ColumnStatistics[] = [];
  readonly #keys: Attachment[] = [];

  constructor(scope: Scope, logical: LogicalPlan, physical: PhysicalPlan, rows: ColumnBatch) {
    this.#rows = rows;
    this.#logical = logical;
    this.plan = physical;
    this.#source = batchSource(scope, logical.output, rows);
    this.#broadcasts = new Broadcasts(scope);
  }

  estimateBytes(columns: readonly number[]): number {
    return this.#source.estimateBytes(columns);
  }

  statistics(): TableStatistics {
    const rows = this.#rows.length;
    return {
      rows,
      column: (position) => {
        if (this.#columns[position]) return this.#columns[position];
        const { base, distinct } = expected(this.#logical, position, rows);
        const measured = this.#source.statistics?.()?.column(position) ?? {};
        this.#columns[position] = { ...measured, base, distinct: measured.distinct ?? distinct };
        return this.#columns[position];
      },
    };
  }

  read(columns: readonly number[], _: unknown, spreads: boolean): ScanPlan {
    return { ...this.#source.read(columns, [], spreads), plan: this.plan };
  }

  canFilterBy(): boolean {
    return true;
  }

  fewValuesOf(column: number): readonly Value[] | undefined {
    return distinctValues(this.#rows, column, MAX_LISTED_KEYS);
  }

  keysOf(column: number): Attachment {
    this.#keys[column] ??= {
      code: this.#broadcasts.publishKeys(this.#logical.output[column] as Attribute, this.#only([column])),
    };
    return this.#keys[column];
  }

  /** Those columns, as the build side of a join. */
  broadcast(name: string, columns: readonly number[]): Attachment {
    return { code: this.#broadcasts.publish(name, this.#only(columns)) };
  }

  free(): void {
    this.#broadcasts.free();
  }

  #only(columns: readonly number[]): ColumnBatch {
    return { length: this.#rows.length, columns: pick(this.#rows.columns, columns) };
  }
}

export interface WrittenRows {
  /** Its records are batches, which it reads from shuffle output. */
  readonly rdd: RddNode;
  readonly bytes: number;
  readonly isUncollectable: boolean;
  /** The most bytes of one column that may be collected to filter by. */
  readonly maxKeyBytes: number;
  collect(column: number, signal: AbortSignal): Promise<ColumnBatch>;
}

/** A stage whose rows the executors hold as shuffle output. */
export class WrittenStage implements QueryStage {
  readonly isCollected = false;
  readonly isUncollectable: boolean;
  readonly #logical: LogicalPlan;
  readonly plan: PhysicalPlan;
  readonly #written: WrittenRows;
  readonly #rows: number;
  readonly #broadcasts: Broadcasts;
  readonly #keys: Attachment[] = [];

  constructor(scope: Scope, logical: LogicalPlan, physical: PhysicalPlan, written: WrittenRows) {
    this.#logical = logical;
    this.plan = physical;
    this.#written = written;
    this.isUncollectable = written.isUncollectable;
    this.#rows = Math.ceil(written.bytes / rowBytesOf(estimateOf(logical), logical.output));
    this.#broadcasts = new Broadcasts(scope);
  }

  estimateBytes(columns: readonly number[]): number {
    const logical = this.#logical;
    const read = columns.map((column) => logical.output[column] as Attribute);
    return this.#rows * rowBytesOf(estimateOf(logical), read);
  }

  statistics(): TableStatistics {
    return { rows: this.#rows, column: (position) => expected(this.#logical, position, this.#rows) };
  }

  read(columns: readonly number[], _: unknown, spreads: boolean): ScanPlan {
    const { rdd: all, bytes } = this.#written;
    const rdd = spreads ? all : coalesce(all, Math.max(1, Math.ceil(bytes / PARTITION_BYTES)));
    return { input: { kind: 'batches', columns }, rdd, partitions: rdd.partitions, plan: this.plan };
  }

  canFilterBy(column: number): boolean {
    const { type } = this.#logical.output[column] as Attribute;
    return isWhole(type) && this.estimateBytes([column]) <= this.#written.maxKeyBytes;
  }

  fewValuesOf(): undefined {
    return undefined;
  }

  keysOf(column: number): Attachment {
    let published: Promise<Code> | undefined;
    const attachment = {
      code: undefined as Code | undefined,
      prepare: async (signal: AbortSignal): Promise<void> => {
        published ??= this.#written
          .collect(column, signal)
          .then((keys) => this.#broadcasts.publishKeys(this.#logical.output[column] as Attribute, keys));
        attachment.code = await published;
      },
    };
    this.#keys[column] ??= attachment;
    return this.#keys[column];
  }

  free(): void {
    this.#broadcasts.free();
  }
}
