/** Turns resolved expressions into functions over batches. */

import type { ColumnBatch, ColumnVector } from '../batch.ts';
import type { Attribute, EvaluationContext, Expression } from '../expression.ts';
import { type Arrays, newArrays } from '../operators/scratch.ts';
import { isHeldAsLong } from '../types.ts';
import { isFreeCast } from './casts.ts';
import { columnWriter } from './column-output.ts';
import { Generator } from './generator.ts';
import { attributeIds, Inputs, traitsOf } from './inputs.ts';
import { Program } from './program.ts';
import { type Eventual, type UdfCall, udfKey, udfRunner, whenReady } from './udf.ts';

type OverColumns<Result> = (columns: readonly ColumnVector[], length: number) => Result;
type OverBatch<Result> = (batch: ColumnBatch) => Result;

export function compileProjection(
  expressions: readonly Expression[],
  input: readonly Attribute[],
  environment: EvaluationContext,
  arrays = newArrays,
): OverBatch<Eventual<ColumnBatch>> {
  const scope = new Scope(input, environment, arrays);
  const writers = expressions.map((expression) => scope.column(scope.withoutUdfs(expression)));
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
  const rewritten = scope.withoutUdfs(condition);
  const select = scope.specialised(rewritten, (program, inputs) =>
    rowSelector(rewritten, program, inputs, arrays),
  );
  return (batch) => whenReady(scope.extend(batch), select);
}

/**
 * Writes a filter's loop. As in Spark, a row is dropped at the first conjunct that is false or NULL, and the rest do
 * not run.
 */
function rowSelector(
  condition: Expression,
  program: Program,
  inputs: Inputs,
  arrays: Arrays,
): OverColumns<Int32Array> {
  const generator = new Generator(program, inputs);
  const keep = program.define('1');
  for (const conjunct of conjunctsOf(condition)) {
    if (!inputs.isPlain(conjunct)) program.line(`if (${keep} === 0) continue;`);
    program.line(`${keep} &= ${generator.value(conjunct, () => 'continue;')};`);
  }
  program.line(`output[count] = row; count += ${keep};`);
  const loop = program.link();
  return (columns, length) => {
    const rows = arrays.ints(length);
    return rows.subarray(0, loop(columns, length, rows));
  };
}

function conjunctsOf(condition: Expression): Expression[] {
  return condition.kind === 'call' && condition.name === 'and'
    ? condition.args.flatMap(conjunctsOf)
    : [condition];
}

/** The columns that expressions may read: those of the input, and after them one for each call of a udf. */
class Scope {
  readonly #positions: Map<number, number>;
  readonly #udfResults = new Map<string, Attribute>();
  readonly #udfWriters: OverBatch<Eventual<ColumnVector>>[] = [];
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
   * Replaces each udf call by a column. Udfs run first and for every row, under whatever conditions, as Spark's Python
   * udfs do.
   */
  withoutUdfs(expression: Expression): Expression {
    if (expression.kind !== 'call' && expression.kind !== 'udf' && expression.kind !== 'lambda')
      return expression;
    const rewritten = { ...expression, args: expression.args.map((arg) => this.withoutUdfs(arg)) };
    return rewritten.kind === 'udf' ? this.#resultOf(rewritten) : rewritten;
  }

  extend(batch: ColumnBatch): Eventual<ColumnBatch> {
    if (this.#udfWriters.length === 0) return batch;
    const extended = { length: batch.length, columns: batch.columns.slice(0, this.#input.length) };
    let added: Eventual<unknown>;
    for (const write of this.#udfWriters)
      added = whenReady(added, () => whenReady(write(extended), (column) => extended.columns.push(column)));
    return whenReady(added, () => extended);
  }

  column(expression: Expression): OverBatch<ColumnVector> {
    const source = withoutWidening(expression);
    if (source.kind !== 'attribute')
      return this.specialised(source, (program, inputs) =>
        columnWriter(expression, program, new Generator(program, inputs), this.#arrays),
      );
    const position = this.#positionOf(source.id);
    return (batch) => batch.columns[position] as ColumnVector;
  }

  /**
   * Specialises a loop: calls `write` once for each combination of traits with which the expression's columns turn up.
   */
  specialised<Result>(
    expression: Expression,
    write: (program: Program, inputs: Inputs) => OverColumns<Result>,
  ): OverBatch<Result> {
    const ids = [...attributeIds(expression)];
    const positions = ids.map((id) => this.#positionOf(id));
    const byTraits = new Map<string, OverColumns<Result>>();
    return (batch) => {
      const columns = positions.map((position) => batch.columns[position] as ColumnVector);
      const traits = columns.map((column) => traitsOf(column, batch));
      const key = JSON.stringify(traits);
      const run = byTraits.get(key) ?? write(new Program(), new Inputs(ids, traits));
      byTraits.set(key, run);
      return run(columns, batch.length);
    };
  }

  #positionOf(id: number): number {
    const position = this.#positions.get(id);
    if (position === undefined) throw new Error(`Attribute #${id} is not among the input columns.`);
    return position;
  }

  #resultOf(udf: UdfCall): Attribute {
    const key = udfKey(udf);
    const known = this.#udfResults.get(key);
    if (known) return known;
    const args = udf.args.map((arg) => this.column(arg));
    const run = udfRunner(udf, this.#environment);
    // A udf's result gets a negative id, which no column of a plan has.
    const id = -1 - this.#udfWriters.length;
    const result: Attribute = { kind: 'attribute', id, name: udf.name, type: udf.type, nullable: true };
    this.#positions.set(id, this.#input.length + this.#udfWriters.length);
    this.#udfWriters.push((batch) =>
      run(
        args.map((arg) => arg(batch)),
        batch.length,
      ),
    );
    this.#udfResults.set(key, result);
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
