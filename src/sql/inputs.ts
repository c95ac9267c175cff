/** The DataFrames that have no parent: of rows, of an RDD, of a range and of a file. */

import type { ColumnBatch } from '../columns/batch.ts';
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
import { type Field, LONG } from '../columns/types.ts';
import { TabclusterError } from '../core/errors.ts';
import { MIB } from '../core/limits.ts';
import { badArgument, partitionCount, wholeNumber } from '../driver/arguments.ts';
import type { RddNode } from '../driver/lineage.ts';
import { kernelNode } from '../driver/operators/kernel-node.ts';
import { parallelize, sliceStart } from '../driver/operators/sources.ts';
import { type DataFramePlan, dataFramePlan } from './analysis/dataframe-plan.ts';
import type { Engine } from './execution/engine.ts';
import { newAttribute } from './expressions/terms.ts';
import { parseSchema, parseType } from './expressions/type-parser.ts';
import { widthOf } from './plan/estimate.ts';
import { type Origin, scan } from './plan/logical.ts';
import { type DataSource, registerSource } from './plan/source.ts';
import type { FileRelation } from './relation.ts';
import { Schema } from './schema.ts';

/** A schema: a list of names, a string such as `'id long, region string'`, or another DataFrame's `schema`. */
export type SchemaLike = string | readonly string[] | Schema;

/** The input for one partition. Starting a task takes about as long as going through this much of typed columns. */
const PARTITION_BYTES = 4 * MIB;
const LISTED_NAMES = 5;

function frameOver(origin: Origin, fields: readonly Field[], source: DataSource): DataFramePlan {
  return dataFramePlan(
    scan(
      registerSource(origin, source),
      fields.map((field) => newAttribute(field.name, field)),
    ),
  );
}

function partitionsFor({ scope }: Engine, rows: number, bytes: number, spreads: boolean): number {
  const wanted = spreads ? rows : Math.min(rows, Math.ceil(bytes / PARTITION_BYTES));
  return Math.max(1, Math.min(scope.defaultParallelism, wanted));
}

function at<Item>(items: readonly Item[], positions: readonly number[]): Item[] {
  return positions.map((position) => items[position] as Item);
}

function declaredFormat(schema: string): RowFormat {
  const placed = (fields: readonly Field[]) =>
    fields.map((field, position) => ({ ...field, key: field.name, position }));
  if (/^\s*(\w+|array\s*<.*>)\s*$/is.test(schema))
    return { fields: placed([{ name: 'value', type: parseType(schema), nullable: true }]), width: 'bare' };
  const fields = placed(parseSchema(schema));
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
function declaredBy(schema: unknown): RowFormat | readonly string[] {
  if (typeof schema === 'string' || schema instanceof Schema) return declaredFormat(String(schema));
  if (schema === undefined || (Array.isArray(schema) && schema.every((name) => typeof name === 'string')))
    return schema ?? [];
  throw badArgument('A schema', "a list of names, or a string such as 'id long, name string'", schema);
}

/** Warns of a column that no object has, if some property goes unread. It would be all NULL, and is likely misspelt. */
function warnOfUnmatchedNames(engine: Engine, rows: readonly unknown[], { fields, width }: RowFormat): void {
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
  engine.warn(
    `No row has the schema's ${listed(absent)}, which will be NULL throughout. The rows have ${listed([...unread])}, which the schema leaves out. A schema with types finds properties by their exact names.`,
  );
}

export function fromRows(engine: Engine, rows: readonly unknown[], schema: unknown): DataFramePlan {
  const declared = declaredBy(schema);
  const survey = noObservedRows();
  if ('fields' in declared) warnOfUnmatchedNames(engine, rows, declared);
  else surveyRows(survey, rows);
  const format = 'fields' in declared ? declared : inferredFormat(survey, declared);
  return fromBatch(engine, format.fields, batchOfRows(rows, format));
}

export function fromBatch(engine: Engine, fields: readonly Field[], batch: ColumnBatch): DataFramePlan {
  const { length } = batch;
  const sizes = batch.columns.map((column) => bytesOf({ length, columns: [column] }));
  const bytesIn = (own: readonly number[]) => own.reduce((sum, size) => sum + size, length);
  const published = new Map<number, RddNode>();
  return frameOver({ kind: 'local', detail: '' }, fields, {
    estimateBytes: (columns) => bytesIn(at(sizes, columns)),
    read(columns, _, spreads) {
      const partitions = partitionsFor(engine, length, bytesIn(sizes), spreads);
      const part = (_: unknown, index: number) =>
        store(
          compact(
            slice(batch, sliceStart(index, partitions, length), sliceStart(index + 1, partitions, length)),
          ),
        );
      const rdd =
        published.get(partitions) ??
        parallelize(engine.scope, Array.from({ length: partitions }, part), partitions);
      published.set(partitions, rdd);
      return { input: { kind: 'stored', columns }, partitions, rdd };
    },
  });
}

async function surveyOf(engine: Engine, rows: RddNode): Promise<ObservedRows> {
  const { scope } = engine;
  const { partitions } = rows;
  const kernel = engine.kernel('surveyPartition');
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
export async function fromRdd(engine: Engine, rdd: RddNode, schema: unknown): Promise<DataFramePlan> {
  const declared = declaredBy(schema);
  const survey = 'fields' in declared ? undefined : await surveyOf(engine, rdd);
  const { fields, width } =
    'fields' in declared ? declared : inferredFormat(survey as ObservedRows, declared);
  const bytes = survey?.bytes ?? Number.POSITIVE_INFINITY;
  return frameOver({ kind: 'rdd', detail: '' }, fields, {
    estimateBytes: (columns) => (bytes * widthOf(at(fields, columns))) / widthOf(fields),
    read: (columns) => ({
      input: { kind: 'rows', format: { fields: at(fields, columns), width } },
      partitions: rdd.partitions,
      rdd,
    }),
  });
}

export function fromRange(
  engine: Engine,
  start: number,
  end: number,
  step: number,
  given: number | undefined,
): DataFramePlan {
  for (const [name, value] of Object.entries({ start, end, step }))
    wholeNumber(`The ${name} of range`, value, Number.MIN_SAFE_INTEGER);
  if (step === 0) throw badArgument('The step of range', 'other than 0', step);
  if (given !== undefined) partitionCount('range', given);
  const count = Math.max(0, Math.ceil((end - start) / step));
  return frameOver(
    { kind: 'range', detail: `${start}, ${end}, step=${step}` },
    [{ name: 'id', type: LONG, nullable: false }],
    {
      estimateBytes: (columns) => count * (columns.length > 0 ? 8 : 1),
      read: (columns, _, spreads) => ({
        input: { kind: 'range', start, step, count, hasColumn: columns.length > 0 },
        partitions: given ?? partitionsFor(engine, count, 8 * count, spreads),
      }),
    },
  );
}

export function fromFile(relation: FileRelation): DataFramePlan {
  const { format, name, fields } = relation;
  return frameOver({ kind: 'file', detail: `${format} ${name}`, pathColumn: fields.length }, fields, {
    estimateBytes: (columns) => relation.estimateBytes(columns),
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
