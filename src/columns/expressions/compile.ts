/** Turns resolved expressions into functions over batches. */

import type { ColumnBatch, ColumnVector } from '../batch.ts';
import type { Attribute, EvaluationContext, Expression } from '../expression.ts';
import { type View, withViews } from '../nested/views.ts';
import { type Arrays, newArrays } from '../operators/scratch.ts';
import { isHeldAsLong } from '../types.ts';
import { isFreeCast } from './casts.ts';
import { columnWriter } from './column-output.ts';
import { Generator } from './generator.ts';
import { attributeIds, Inputs, traitsKey, traitsOf } from './inputs.ts';
import { Program } from './program.ts';
import { rowSelector, type Specialiser } from './selection.ts';
import { type Eventual, type UdfCall, udfKey, udfRunner, whenReady } from './udf.ts';

type OverBatch<Result> = (batch: ColumnBatch) => Result;

export function compileProjection(
  expressions: readonly Expression[],
  input: readonly Attribute[],
  environment: EvaluationContext,
  arrays = newArrays,
): OverBatch<Eventual<ColumnBatch>> {
  const scope = new Scope(input, environment, arrays);
  const writers = expressions.map((expression) => scope.column(scope.prepared(expression)));
  return (batch) =>
    whenReady(scope.extend(batch), (extended) => ({
      length: batch.length,
      columns: writers.map((write) => write(extended)),
    }));
}

/** Compiles a condition to a function that gives the numbers of the rows that meet it, in order. */
export function compileFilter(
  condition: Expression,
  input: readonly Attribute[],
  environment: EvaluationContext,
  arrays = newArrays,
): OverBatch<Eventual<Int32Array>> {
  const scope = new Scope(input, environment, arrays);
  const select = rowSelector(scope.prepared(condition), scope.specialised, arrays);
  return (batch) => whenReady(scope.extend(batch), select);
}

/** The columns that expressions may read: those of the input, and after them one for each udf call and each view. */
class Scope {
  readonly #positions: Map<number, number>;
  readonly #derived = new Map<string, Attribute>();
  readonly #writers: OverBatch<Eventual<ColumnVector>>[] = [];
  readonly #input: readonly Attribute[];
  readonly #environment: EvaluationContext;
  readonly #arrays: Arrays;

  constructor(input: readonly Attribute[], environment: EvaluationContext, arrays: Arrays) {
    this.#arrays = arrays;
    this.#input = input;
    this.#environment = environment;
    this.#positions = new Map(input.map(({ id }, position) => [id, position]));
  }

  /**
   * Replaces each udf call by a column, and so each part that is taken from a nested column. Udfs run first and for every
   * row, under whatever conditions, as Spark's Python udfs do.
   */
  prepared(expression: Expression): Expression {
    if (expression.kind !== 'call' && expression.kind !== 'udf' && expression.kind !== 'lambda')
      return expression;
    const rewritten = { ...expression, args: expression.args.map((arg) => this.prepared(arg)) };
    if (rewritten.kind === 'call') return withViews(rewritten, (...view) => this.#viewOf(...view));
    return rewritten.kind === 'udf' ? this.#resultOf(rewritten) : rewritten;
  }

  extend(batch: ColumnBatch): Eventual<ColumnBatch> {
    if (this.#writers.length === 0) return batch;
    const extended = { length: batch.length, columns: batch.columns.slice(0, this.#input.length) };
    let added: Eventual<unknown>;
    for (const write of this.#writers)
      added = whenReady(added, () => whenReady(write(extended), (column) => extended.columns.push(column)));
    return whenReady(added, () => extended);
  }

  column(expression: Expression): OverBatch<ColumnVector> {
    if (expression.kind === 'call' && expression.name === 'struct') {
      const fields = expression.args.map((arg) => this.column(arg));
      return (batch) => ({
        layout: 'struct',
        length: batch.length,
        children: fields.map((field) => field(batch)),
        nulls: null,
      });
    }
    const source = withoutWidening(expression);
    if (source.kind !== 'attribute')
      return this.specialised<void, ColumnVector>(source, (program, inputs) =>
        columnWriter(expression, program, new Generator(program, inputs), this.#arrays),
      );
    const position = this.#positionOf(source.id);
    return (batch) => batch.columns[position] as ColumnVector;
  }

  /**
   * Specialises a loop: calls `write` once for each combination of traits with which the expression's columns turn up.
   */
  readonly specialised: Specialiser = (expression, write) => {
    const ids = [...attributeIds(expression)];
    const positions = ids.map((id) => this.#positionOf(id));
    const byTraits = new Map<string, ReturnType<typeof write>>();
    return (batch, extra) => {
      const columns = positions.map((position) => batch.columns[position] as ColumnVector);
      const traits = columns.map((column) => traitsOf(column, batch));
      const key = traitsKey(traits);
      let run = byTraits.get(key);
      if (!run) {
        run = write(new Program(), new Inputs(ids, traits));
        byTraits.set(key, run);
      }
      return run(columns, batch.length, extra);
    };
  };

  #positionOf(id: number): number {
    const position = this.#positions.get(id);
    if (position === undefined) throw new Error(`Attribute #${id} is not among the input columns.`);
    return position;
  }

  #resultOf(udf: UdfCall): Attribute {
    return this.#derive(udfKey(udf), udf, () => {
      const args = udf.args.map((arg) => this.column(arg));
      const run = udfRunner(udf, this.#environment);
      return (batch) =>
        run(
          args.map((arg) => arg(batch)),
          batch.length,
        );
    });
  }

  #viewOf(source: Attribute, name: string, typed: Expression, view: View): Attribute {
    const read = this.column(source);
    return this.#derive(`#${source.id} ${name}`, typed, () => (batch) => view(read(batch)));
  }

  #derive(key: string, { type }: Expression, makeWriter: () => OverBatch<Eventual<ColumnVector>>): Attribute {
    const known = this.#derived.get(key);
    if (known) return known;
    // A derived column gets a negative id, which no column of a plan has.
    const result: Attribute = {
      kind: 'attribute',
      id: -1 - this.#writers.length,
      name: '',
      type,
      nullable: true,
    };
    this.#positions.set(result.id, this.#input.length + this.#writers.length);
    this.#writers.push(makeWriter());
    this.#derived.set(key, result);
    return result;
  }
}

/** Drops a cast to a wider whole number or decimal, for which the operand's column is already a valid column. */
function withoutWidening(expression: Expression): Expression {
  if (expression.kind !== 'call' || expression.name !== 'cast' || !isHeldAsLong(expression.type))
    return expression;
  const [operand] = expression.args;
  return operand && operand.type.kind !== 'boolean' && isFreeCast(operand.type, expression.type)
    ? operand
    : expression;
}
