/**
 * A filter as a series of steps, each of which narrows a list of row numbers. A step's loop has no branch on its result,
 * which would often be mispredicted, and sees only the rows that the steps before it kept.
 */

import type { ColumnBatch, ColumnVector } from '../batch.ts';
import { type Expression, operandsOf } from '../expression.ts';
import type { Arrays } from '../operators/scratch.ts';
import { isFreeCast } from './casts.ts';
import { Generator } from './generator.ts';
import { attributeIds, type Inputs } from './inputs.ts';
import { literalPartsOf } from './packed-matching.ts';
import type { Program } from './program.ts';

/** The first `length` rows of the batch or, with `rows`, of that list. Those that are kept go to `kept`. */
interface Selection {
  readonly rows: Int32Array | undefined;
  readonly length: number;
  readonly kept: Int32Array;
}

/** Gives the function that `write` made for the traits of the columns which the expression reads. */
export type Specialiser = <Extra, Result>(
  expression: Expression,
  write: (
    program: Program,
    inputs: Inputs,
  ) => (columns: readonly ColumnVector[], length: number, extra: Extra) => Result,
) => (batch: ColumnBatch, extra: Extra) => Result;

const COMPARISONS = new Set(['=', '<', '<=', '>', '>=']);
const INFALLIBLE = new Set([...COMPARISONS, 'and', 'or', 'not', 'in', 'isnull', 'isnotnull', '<=>']);
/** What a test of a string costs beside one of a number, unless it is made once for each entry of a dictionary. */
const TEXT_COST = 16;

function cannotFail(expression: Expression): boolean {
  if (expression.kind !== 'call') return expression.kind === 'attribute' || expression.kind === 'literal';
  const { name, args, type } = expression;
  const isFree = name === 'cast' && args.every((operand) => isFreeCast(operand.type, type));
  return (
    (isFree || INFALLIBLE.has(name) || literalPartsOf(expression) !== undefined) && args.every(cannotFail)
  );
}

function conjunctsOf(condition: Expression): Expression[] {
  return condition.kind === 'call' && condition.name === 'and'
    ? condition.args.flatMap(conjunctsOf)
    : [condition];
}

/** The column that a comparison bounds by a literal, if it does. */
function boundedColumn(conjunct: Expression): number | undefined {
  if (conjunct.kind !== 'call' || !COMPARISONS.has(conjunct.name) || !cannotFail(conjunct)) return undefined;
  const ids = [...attributeIds(conjunct)];
  return ids.length === 1 && operandsOf(conjunct).some(({ kind }) => kind === 'literal') ? ids[0] : undefined;
}

/** The conjuncts of a condition, with neighbouring bounds on one column put together again. */
function testsOf(condition: Expression): Expression[] {
  const tests: Expression[] = [];
  let lastColumn: number | undefined;
  for (const conjunct of conjunctsOf(condition)) {
    const column = boundedColumn(conjunct);
    if (column === undefined || column !== lastColumn) tests.push(conjunct);
    else {
      const args = [tests.pop() as Expression, conjunct];
      tests.push({ kind: 'call', name: 'and', args, type: conjunct.type, nullable: true });
    }
    lastColumn = column;
  }
  return tests;
}

class Step {
  /** Steps of one run may swap places. One that can fail has a run to itself, so it sees exactly the rows that it would in Spark. */
  readonly run: number;
  readonly #select: (batch: ColumnBatch, selection: Selection) => number;
  #cost = 1;
  #seen = 1;
  #dropped = 0.5;

  constructor(test: Expression, run: number, specialised: Specialiser) {
    this.run = run;
    this.#select = specialised(test, (program, inputs) => {
      const keep = new Generator(program, inputs).value(test, () => 'continue;');
      program.line(`${program.hoist('output.kept')}[count] = row; count = (count + ${keep}) | 0;`);
      const [overAll, overSome] = [program.link(), program.link('output.rows')];
      const cost = inputs.traits.some(({ layout, repeats }) => layout !== 'numbers' && !repeats)
        ? TEXT_COST
        : 1;
      return (columns, _, selection: Selection) => {
        this.#cost = cost;
        return (selection.rows ? overSome : overAll)(columns, selection.length, selection);
      };
    });
  }

  /** What the step has cost so far for each row that it dropped. */
  get price(): number {
    return (this.#cost * this.#seen) / this.#dropped;
  }

  narrow(batch: ColumnBatch, selection: Selection): number {
    const count = this.#select(batch, selection);
    this.#seen += selection.length;
    this.#dropped += selection.length - count;
    return count;
  }
}

/**
 * Compiles a condition without udfs. As in Spark, a row is dropped at the first conjunct that is false or NULL, and the
 * rest do not run. Where no error could tell, the conjuncts that drop rows most cheaply move to the front.
 */
export function rowSelector(
  condition: Expression,
  specialised: Specialiser,
  arrays: Arrays,
): (batch: ColumnBatch) => Int32Array {
  let barriers = 0;
  const steps = testsOf(condition).map(
    (test) => new Step(test, cannotFail(test) ? 2 * barriers : 2 * barriers++ + 1, specialised),
  );
  let batches = 0;
  return (batch) => {
    const kept = arrays.ints(batch.length);
    let { length } = batch;
    for (const step of steps)
      if (length > 0)
        length = step.narrow(batch, { rows: length < batch.length ? kept : undefined, length, kept });
    if (batches++ % 8 === 0) steps.sort((a, b) => a.run - b.run || a.price - b.price);
    return kept.subarray(0, length);
  };
}
