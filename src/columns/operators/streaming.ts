/** The operators that take one batch at a time and keep nothing of it. They reuse their arrays, and gather late. */

import type { ColumnBatch } from '../batch.ts';
import type { Attribute, EvaluationContext, Expression } from '../expression.ts';
import { compileFilter, compileProjection } from '../expressions/compile.ts';
import { attributeIds } from '../expressions/inputs.ts';
import { type Eventual, whenReady } from '../expressions/udf.ts';
import { LazyBatch, type LazyBatches, type LazyColumn, lazyColumns } from './lazy-batch.ts';
import type { Predicate } from './pipeline.ts';
import type { Batches } from './rows.ts';
import { newArrays, owned, Scratch } from './scratch.ts';

/** The columns that the expressions read, and their positions. */
function readBy(expressions: readonly Expression[], input: readonly Attribute[]): [Attribute[], number[]] {
  const ids = new Set<number>();
  for (const expression of expressions) attributeIds(expression, ids);
  const positions = [...input.keys()].filter((position) => ids.has((input[position] as Attribute).id));
  return [positions.map((position) => input[position] as Attribute), positions];
}

export async function* filterRows(
  { condition, input }: Predicate,
  kept: readonly number[],
  environment: EvaluationContext,
  batches: LazyBatches,
): AsyncGenerator<LazyBatch> {
  const scratch = new Scratch();
  const [read, positions] = readBy([condition], input);
  const select = compileFilter(condition, read, environment, scratch);
  for await (const batch of batches) {
    scratch.recycle();
    const rows = await select(batch.gathered(scratch, positions));
    if (rows.length === 0) continue;
    yield new LazyBatch(
      rows.length,
      batch.take(kept, rows.length < batch.length ? rows : undefined, scratch),
    );
  }
  scratch.release();
}

function projector(
  expressions: readonly Expression[],
  input: readonly Attribute[],
  environment: EvaluationContext,
  scratch: Scratch,
): (batch: LazyBatch) => Eventual<LazyBatch> {
  const computed = expressions.filter(({ kind }) => kind !== 'attribute');
  const [read, positions] = readBy(computed, input);
  const compute = compileProjection(computed, read, environment, scratch);
  const passing = expressions.flatMap((one) =>
    one.kind === 'attribute' ? input.findLastIndex(({ id }) => id === one.id) : [],
  );
  return (batch) => {
    return whenReady(compute(batch.gathered(scratch, positions)), ({ columns }) => {
      const [made, passed] = [lazyColumns(columns), batch.pick(passing)];
      const next = ({ kind }: Expression) => (kind === 'attribute' ? passed : made).shift() as LazyColumn;
      return new LazyBatch(batch.length, expressions.map(next));
    });
  };
}

/** Gives the rows of each projection in turn. */
export async function* projectRows(
  projections: readonly (readonly Expression[])[],
  input: readonly Attribute[],
  environment: EvaluationContext,
  batches: LazyBatches,
): AsyncGenerator<LazyBatch> {
  const scratch = new Scratch();
  const projectors = projections.map((expressions) => projector(expressions, input, environment, scratch));
  for await (const batch of batches) {
    scratch.recycle();
    for (const project of projectors) yield project(batch);
  }
  scratch.release();
}

export async function* lazily(batches: Batches): AsyncGenerator<LazyBatch> {
  for await (const batch of batches) yield LazyBatch.of(batch);
}

/** Ordinary batches. If they `areBorrowed`, their arrays are reused, and the consumer must keep none of them. */
export async function* gathered(batches: LazyBatches, areBorrowed: boolean): AsyncGenerator<ColumnBatch> {
  const scratch = new Scratch();
  for await (const batch of batches) {
    scratch.recycle();
    yield areBorrowed ? batch.gathered(scratch) : owned(batch.gathered(newArrays));
  }
  scratch.release();
}
