/** The scans that DataFrames start from: of rows, of an RDD, of a range and of a file. */

import type { ColumnBatch, ColumnVector } from '../columns/batch.ts';
import {
  mergeSurveys,
  noObservedRows,
  type ObservedRows,
  surveyRows,
  typeOfSeen,
} from '../columns/operators/inference.ts';
import { batchOfRows, isObjectRow, type RowFormat } from '../columns/operators/js-rows.ts';
import { bytesOf, compact, slice } from '../columns/operators/rows.ts';
import { store } from '../columns/operators/stored.ts';
import { type Field, LONG, type TypeRules } from '../columns/types.ts';
import { TabclusterError } from '../core/errors.ts';
import { MIB } from '../core/limits.ts';
import { badArgument, partitionCount, wholeNumber } from '../driver/arguments.ts';
import type { RddNode } from '../driver/lineage.ts';
import { kernelNode } from '../driver/operators/kernel-node.ts';
import { parallelize, sliceStart } from '../driver/operators/sources.ts';
import type { Scope } from '../driver/scope.ts';
import type { Code } from '../driver/shipping/dependency.ts';
import { DataType } from './expressions/declared-type.ts';
import { withNulls } from './expressions/rules/nested-operands.ts';
import { newAttribute } from './expressions/terms.ts';
import { parseSchema, parseType } from './expressions/type-parser.ts';
import { measureColumn } from './plan/batch-statistics.ts';
import { widthOf } from './plan/estimate.ts';
import type { DataSource } from './plan/logical.ts';
import { type LogicalPlan, type Origin, scan } from './plan/logical.ts';
import { isWhole } from './plan/row-estimate.ts';
import type { ColumnStatistics } from './plan/statistics.ts';
import type { FileRelation } from './relation.ts';
import { Schema } from './schema.ts';
import { StructType } from './types.ts';

/** A schema: a list of names, a string such as `'id long, region string'`, a `StructType`, or another DataFrame's `schema`. */
export type SchemaLike = string | readonly string[] | DataType;

/** The input for one partition. Starting a task takes about as long as going through this much of typed columns. */
const PARTITION_BYTES = 4 * MIB;
const LISTED_NAMES = 5;
/** A schema that is one type without a name, whose records are the values themselves. */
const BARE_TYPE =
  /^\s*(\w+(?:\s*\([\d\s,]+\))?|interval (?:year|month|day|hour|minute|second)(?: to \w+)?|array\s*<.*>)\s*$/is;

/** What inputs need of their session. */
export interface InputHost {
  readonly scope: Scope;
  kernel(name: 'surveyPartition'): Code;
  warn(message: string): void;
}

function scanOf(origin: Omit<Origin, 'source'>, fields: readonly Field[], source: DataSource): LogicalPlan {
  return scan(
    { ...origin, source },
    fields.map((field) => newAttribute(field.name, field)),
  );
}

function partitionsFor(
  { scope }: Pick<InputHost, 'scope'>,
  rows: number,
  bytes: number,
  spreads: boolean,
): number {
  const wanted = spreads ? rows : Math.min(rows, Math.ceil(bytes / PARTITION_BYTES));
  return Math.max(1, Math.min(scope.defaultParallelism, wanted));
}

function at<Item>(items: readonly Item[], positions: readonly number[]): Item[] {
  return positions.map((position) => items[position] as Item);
}

function declaredFormat(schema: string | DataType, types: TypeRules): RowFormat {
  const placed = (fields: readonly Field[]) =>
    fields.map((field, position) => ({ ...field, key: field.name, position }));
  if (typeof schema === 'string' ? BARE_TYPE.test(schema) : !(schema instanceof StructType))
    return {
      fields: placed([{ name: 'value', type: parseType(schema, types), nullable: true }]),
      width: 'bare',
    };
  // In a DataFrame's schema, as in its text, whatever is nested may be NULL.
  const loosened = (field: Field) =>
    schema instanceof Schema ? { ...field, type: withNulls(field.type) } : field;
  const fields = placed(parseSchema(schema, types).map(loosened));
  return { fields, width: fields.length };
}

/**
 * The format of rows whose types were inferred. `names` picks the properties of objects that have them all, and
 * otherwise renames the columns in order.
 */
function inferredFormat({ rows, columns, hasNames }: ObservedRows, names: readonly string[]): RowFormat {
  if (rows === 0)
    throw new TabclusterError(
      'BAD_INPUT',
      "Types cannot be inferred from no rows. Give a schema such as 'id long, name string'.",
    );
  const picks = hasNames && names.length > 0 && names.every((name) => columns.has(name));
  const keys = picks ? names : [...columns.keys()];
  if (names.length > keys.length)
    throw new TabclusterError(
      'BAD_INPUT',
      `The schema has ${names.length} names, but the rows have ${keys.length} columns: ${keys.join(', ')}.`,
    );
  const fields = keys.map((key, position) => {
    const [name, seen] = [names[position] ?? key, columns.get(key)];
    return {
      name,
      key,
      position,
      type: typeOfSeen(seen, name),
      nullable: true,
      isMixed: seen?.isMixed ?? false,
    };
  });
  return { fields, width: fields.length };
}

/** What a `schema` argument declares: a whole row format if it has types, and otherwise only the names. */
function declaredBy(schema: unknown, types: TypeRules): RowFormat | readonly string[] {
  if (typeof schema === 'string' || schema instanceof DataType) return declaredFormat(schema, types);
  if (schema === undefined || (Array.isArray(schema) && schema.every((name) => typeof name === 'string')))
    return schema ?? [];
  throw badArgument(
    'A schema',
    "a list of names, a StructType, or a string such as 'id long, name string'",
    schema,
  );
}

/** Warns of a column that no object has, if some property goes unread. It would be all NULL, and is likely misspelt. */
function warnOfUnmatchedNames(host: InputHost, rows: readonly unknown[], { fields, width }: RowFormat): void {
  if (width === 'bare') return;
  const names = fields.map(({ key }) => key);
  const absent = names.filter((name) => !rows.some((row) => !isObjectRow(row) || name in row));
  if (absent.length === 0) return;
  const unread = new Set<string>();
  for (const row of rows) for (const key of Object.keys(row as object)) unread.add(key);
  for (const name of names) unread.delete(name);
  if (unread.size === 0) return;
  const listed = (all: readonly string[]) =>
    `\`${all.slice(0, LISTED_NAMES).join('`, `')}\`${all.length > LISTED_NAMES ? ' and more' : ''}`;
  host.warn(
    `No row has the schema's ${listed(absent)}, which will be NULL throughout. The rows have ${listed([...unread])}, which the schema leaves out. A schema with types finds properties by their exact names.`,
  );
}

export function fromRows(
  host: InputHost,
  rows: readonly unknown[],
  schema: unknown,
  types: TypeRules,
): LogicalPlan {
  const declared = declaredBy(schema, types);
  const survey = noObservedRows();
  if ('fields' in declared) warnOfUnmatchedNames(host, rows, declared);
  else surveyRows(survey, rows);
  const format = 'fields' in declared ? declared : inferredFormat(survey, declared);
  return fromBatch(host, format.fields, batchOfRows(rows, format));
}

export function fromBatch(host: InputHost, fields: readonly Field[], batch: ColumnBatch): LogicalPlan {
  return scanOf({ kind: 'local', detail: '' }, fields, batchSource(host.scope, fields, batch));
}

/** A source of rows that the driver holds. */
export function batchSource(scope: Scope, fields: readonly Field[], batch: ColumnBatch): DataSource {
  const { length } = batch;
  const sizes = batch.columns.map((column) => bytesOf({ length, columns: [column] }));
  const bytesIn = (own: readonly number[]) => own.reduce((sum, size) => sum + size, length);
  const published = new Map<number, RddNode>();
  const measured: ColumnStatistics[] = [];
  const column = (position: number): ColumnStatistics => {
    measured[position] ??= measureColumn(
      batch.columns[position] as ColumnVector,
      isWhole((fields[position] as Field).type),
    );
    return measured[position];
  };
  return {
    estimateBytes: (columns) => bytesIn(at(sizes, columns)),
    statistics: () => ({ rows: length, column }),
    read(columns, _, spreads) {
      const partitions = partitionsFor({ scope }, length, bytesIn(sizes), spreads);
      const part = (_: unknown, index: number) =>
        store(
          compact(
            slice(batch, sliceStart(index, partitions, length), sliceStart(index + 1, partitions, length)),
          ),
        );
      const rdd =
        published.get(partitions) ?? parallelize(scope, Array.from({ length: partitions }, part), partitions);
      published.set(partitions, rdd);
      return { input: { kind: 'stored', columns }, partitions, rdd };
    },
  };
}

async function surveyOf(host: InputHost, rows: RddNode): Promise<ObservedRows> {
  const { scope } = host;
  const { partitions } = rows;
  const kernel = host.kernel('surveyPartition');
  const argument = scope.shipper.shipValue('nothing', null);
  const definition = { operator: 'createDataFrame', owner: scope, partitions, parents: [rows] };
  const surveys = kernelNode(definition, () => ({ kernel, argument }));
  const results = await scope.act(undefined, (signal) =>
    scope.runJob('createDataFrame (inferring types)', surveys, signal),
  );
  return mergeSurveys(results.flat() as ObservedRows[]);
}

/**
 * The plan for an RDD of rows. If the schema has no types, a job infers them from every row, and learns the size too.
 */
export async function fromRdd(
  host: InputHost,
  rdd: RddNode,
  schema: unknown,
  types: TypeRules,
): Promise<LogicalPlan> {
  const declared = declaredBy(schema, types);
  const survey = 'fields' in declared ? undefined : await surveyOf(host, rdd);
  const { fields, width } =
    'fields' in declared ? declared : inferredFormat(survey as ObservedRows, declared);
  const bytes = survey?.bytes ?? Number.POSITIVE_INFINITY;
  return scanOf({ kind: 'rdd', detail: '' }, fields, {
    estimateBytes: (columns) => (bytes * widthOf(at(fields, columns))) / widthOf(fields),
    read: (columns) => ({
      input: { kind: 'rows', format: { fields: at(fields, columns), width } },
      partitions: rdd.partitions,
      rdd,
    }),
  });
}

export function fromRange(
  host: InputHost,
  start: number,
  end: number,
  step: number,
  given: number | undefined,
): LogicalPlan {
  for (const [name, value] of Object.entries({ start, end, step }))
    wholeNumber(`The ${name} of range`, value, Number.MIN_SAFE_INTEGER);
  if (step === 0) throw badArgument('The step of range', 'other than 0', step);
  if (given !== undefined) partitionCount('range', given);
  const count = Math.max(0, Math.ceil((end - start) / step));
  return scanOf(
    { kind: 'range', detail: `${start}, ${end}, step=${step}` },
    [{ name: 'id', type: LONG, nullable: false }],
    {
      estimateBytes: (columns) => count * (columns.length > 0 ? 8 : 1),
      statistics: () => ({
        rows: count,
        column: () => ({ distinct: count, range: step > 0 ? [start, end - 1] : [end + 1, start] }),
      }),
      read: (columns, _, spreads) => ({
        input: { kind: 'range', start, step, count, hasColumn: columns.length > 0 },
        partitions: given ?? partitionsFor(host, count, 8 * count, spreads),
      }),
    },
  );
}

export function fromFile(relation: FileRelation): LogicalPlan {
  const { format, name, fields } = relation;
  return scanOf({ kind: 'file', detail: `${format} ${name}`, pathColumn: fields.length }, fields, {
    estimateBytes: (columns) => relation.estimateBytes(columns),
    statistics: () => relation.statistics?.(),
    read(columns, filters, _, conditions = []) {
      const { rdd, files } = relation.scan(columns, filters, conditions);
      return {
        files,
        input: { kind: 'batches', columns: columns.map((_, position) => position) },
        partitions: rdd.partitions,
        rdd,
      };
    },
  });
}
