/** A projection for a consumer that keeps no batch, so that computed doubles can go into the same arrays each time. */

import type { Column, ColumnBatch } from '../batch.ts';
import { type Attribute, type Environment, type Expression, operandsOf } from '../expression.ts';
import { compileProjection } from '../expressions/compile.ts';
import { Generator } from '../expressions/generator.ts';
import { attributeIds, Inputs, type Shape, shapeOf } from '../expressions/inputs.ts';
import { type Loop, Program } from '../expressions/program.ts';
import { pick } from './rows.ts';
import { Scratch } from './scratch.ts';

function callsUdf(expression: Expression): boolean {
  return expression.kind === 'udf' || operandsOf(expression).some(callsUdf);
}

function isComputedDouble(expression: Expression): boolean {
  return expression.kind === 'call' && expression.type.kind === 'double' && !callsUdf(expression);
}

function loopFor(expression: Expression, ids: readonly number[], shapes: readonly Shape[]): Loop {
  const program = new Program();
  const onNull = () => `{ (output.nulls ??= new Uint8Array(length))[row] = 1; count++; continue; }`;
  const value = new Generator(program, new Inputs(ids, shapes)).value(expression, onNull);
  program.line(`${program.hoist('output.values')}[row] = ${value};`);
  return program.link();
}

function doubleWriter(expression: Expression, input: readonly Attribute[]): (batch: ColumnBatch) => Column {
  const ids = [...attributeIds(expression)];
  const positions = ids.map((id) => input.findIndex((attribute) => attribute.id === id));
  const byShapes = new Map<string, Loop>();
  const scratch = new Scratch();
  return (batch) => {
    const columns = pick(batch.columns, positions);
    const shapes = columns.map((column) => shapeOf(column, batch));
    const key = JSON.stringify(shapes);
    const loop = byShapes.get(key) ?? loopFor(expression, ids, shapes);
    byShapes.set(key, loop);
    const column: Column = { layout: 'numbers', values: scratch.doubles(batch.length), nulls: null };
    scratch.recycle();
    loop(columns, batch.length, column);
    return column;
  };
}

/** Compiles a projection whose every call overwrites the batch that the one before gave. */
export function compileTransientProjection(
  expressions: readonly Expression[],
  input: readonly Attribute[],
  environment: Environment,
): (batch: ColumnBatch) => ColumnBatch {
  const writers = expressions.map((one) => (isComputedDouble(one) ? doubleWriter(one, input) : undefined));
  const projectOthers = compileProjection(
    expressions.filter((_, position) => !writers[position]),
    input,
    environment,
  );
  return (batch) => {
    const others = projectOthers(batch).columns;
    let next = 0;
    return {
      length: batch.length,
      columns: writers.map((write) => write?.(batch) ?? (others[next++] as Column)),
    };
  };
}
