/** One batch with named columns, for tests that run expressions without a planner. */

import { type ColumnBatch, valueAt } from '../../columns/batch.ts';
import { columnOf } from '../../columns/builder.ts';
import type { Attribute, EvaluationContext, Expression } from '../../columns/expression.ts';
import { compileFilter, compileProjection } from '../../columns/expressions/compile.ts';
import { fromJs, toJs } from '../../columns/js-values.ts';
import { toText } from '../../columns/text.ts';
import type { Value } from '../../columns/types.ts';
import type { Column } from './column.ts';
import { parseExpression } from './parser.ts';
import { type NameScope, resolve } from './resolve.ts';
import { parseSchema } from './type-parser.ts';

type Source = Column | string;

export class TestBatch implements NameScope {
  readonly attributes: Attribute[];
  readonly batch: ColumnBatch;
  readonly environment: EvaluationContext;
  readonly operandTypes: NameScope['operandTypes'] = new Map();
  types: NameScope['types'] = 'javascript';
  readonly #udfs: ((...args: unknown[]) => unknown)[] = [];

  constructor(schema: string, rows: readonly unknown[][], longs: EvaluationContext['longs'] = 'bigint') {
    this.attributes = parseSchema(schema).map((field, id) => ({ kind: 'attribute', id, ...field }));
    const columns = this.attributes.map(({ type, name, id }) =>
      columnOf(
        type,
        rows.map((row) => fromJs(type, name)(row[id])),
      ),
    );
    this.batch = { length: rows.length, columns };
    this.environment = { udfs: this.#udfs, longs };
  }

  lookUp: NameScope['lookUp'] = (node) => {
    const [first, ...rest] = node.kind === 'name' ? node.parts : [node.attribute.name];
    const attribute = this.attributes.find(({ name }) => name.toLowerCase() === first?.toLowerCase());
    if (!attribute) throw new Error(`No column is named ${first}.`);
    return { attribute, rest };
  };

  filePath(): never {
    throw new Error('This table is not read from files.');
  }

  idOf: NameScope['idOf'] = (udf) => {
    const fn = udf.fn as (...args: unknown[]) => unknown;
    if (!this.#udfs.includes(fn)) this.#udfs.push(fn);
    return this.#udfs.indexOf(fn);
  };

  resolve(source: Source): Expression {
    return resolve(typeof source === 'string' ? parseExpression(source) : source.syntax, this);
  }

  project(...sources: Source[]): ColumnBatch {
    return compileProjection(
      sources.map((source) => this.resolve(source)),
      this.attributes,
      this.environment,
    )(this.batch) as ColumnBatch;
  }

  filter(source: Source): number[] {
    return [
      ...(compileFilter(this.resolve(source), this.attributes, this.environment)(this.batch) as Int32Array),
    ];
  }

  values(source: Source): unknown[] {
    return this.#held(source).map(
      toJs(this.resolve(source).type, { ...this.environment, types: this.types }, 'result'),
    );
  }

  texts(source: Source): (string | null)[] {
    const print = toText(this.resolve(source).type);
    return this.#held(source).map((value) => (value === null ? null : print(value)));
  }

  #held(source: Source): Value[] {
    const { length, columns } = this.project(source);
    return columns.flatMap((column) => Array.from({ length }, (_, row) => valueAt(column, row)));
  }
}
