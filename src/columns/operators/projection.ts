/** A projection for a consumer that keeps no batch, so that computed doubles can go into the same arrays each time. */

import type { ColumnBatch, ColumnVector } from '../batch.ts';
import { type Attribute, type EvaluationContext, type Expression, operandsOf } from '../expression.ts';
import { compileProjection } from '../expressions/compile.ts';
import { Generator } from '../expressions/generator.ts';
import { attributeIds, type ColumnTraits, Inputs, traitsOf } from '../expressions/inputs.ts';
import { type Loop, Program } from '../expressions/program.ts';
import { pick } from './rows.ts';
import { Scratch } from './scratch.ts';

function callsUdf(expression: Expression): boolean {
  return expression.kind === 'udf' || operandsOf(expression).some(callsUdf);
}

function isComputedDouble(expression: Expression): boolean {
  return expression.kind === 'call' && expression.type.kind === 'double' && !callsUdf(expression);
}

function loopFor(expression: Expression, ids: readonly number[], traits: readonly ColumnTraits[]): Loop {
  const program = new Program();
  const onNull = () => `{ (output.nulls ??= new Uint8Array(length))[row] = 1; count++; continue; }`;
  const value = new Generator(program, new Inputs(ids, traits)).value(expression, onNull);
  program.line(`${program.hoist('output.values')}[row] = ${value};`);
  return program.link();
}

function doubleWriter(
  expression: Expression,
  input: readonly Attribute[],
): (batch: ColumnBatch) => ColumnVector {
  const ids = [...attributeIds(expression)];
  const positions = ids.map((id) => input.findIndex((attribute) => attribute.id === id));
  const byTraits = new Map<string, Loop>();
  const scratch = new Scratch();
  return (batch) => {
    const columns = pick(batch.columns, positions);
    const traits = columns.map((column) => traitsOf(column, batch));
    const key = JSON.stringify(traits);
    const loop = byTraits.get(key) ?? loopFor(expression, ids, traits);
    byTraits.set(key, loop);
    const column: ColumnVector = { layout: 'numbers', values: scratch.doubles(batch.length), nulls: null };
    scratch.recycle();
    loop(columns, batch.length, column);
    return column;
  };
}

/** Compiles a projection whose every call overwrites the batch that the one before gave. */
export function compileTransientProjection(
  expressions: readonly Expression[],
  input: readonly Attribute[],
  environment: EvaluationContext,
): (batch: ColumnBatch) => Promise<ColumnBatch> {
  const writers = expressions.map((one) => (isComputedDouble(one) ? doubleWriter(one, input) : undefined));
  const projectOthers = compileProjection(
    expressions.filter((_, position) => !writers[position]),
    input,
    environment,
  );
  return async (batch) => {
    const others = (await projectOthers(batch)).columns;
    let next = 0;
    return {
      length: batch.length,
      columns: writers.map((write) => write?.(batch) ?? (others[next++] as ColumnVector)),
    };
  };
}
