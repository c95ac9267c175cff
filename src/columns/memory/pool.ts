/**
 * The memory of one pipeline's sorts, windows, aggregates and join builds. Spilling changes the order of an aggregate's
 * or a join's rows, and a retry must give them in the same order. So each operator's share follows from the plan and the
 * driver's budget alone, and never from what an executor has free.
 */

import type { TaskSpill } from '../../core/kernel.ts';
import { MIB } from '../../core/limits.ts';
import { type BlockSpill, SpillFile } from './spill-file.ts';

/** A pipeline may hold this part of `memoryBudget`, so that 4 workers that are all at their limit hold one budget. */
const PIPELINE_SHARE = 1 / 4;
/** With less, an operator would spend its time on round trips to its executor. */
const MIN_OPERATOR_BYTES = MIB;
/** How many files an operator writes, or reads, at once. A block of each fits in half of its share. */
export const FAN_OUT = 16;
const MAX_BLOCK_BYTES = 4 * MIB;

/** What one operator may hold, and where the rest goes. */
export class OperatorMemory {
  readonly #spill: BlockSpill | undefined;

  constructor(
    readonly limit: number,
    spill?: BlockSpill,
  ) {
    this.#spill = spill;
  }

  newFile(): SpillFile {
    if (!this.#spill) throw new Error('An operator without a spill is past its memory limit.');
    return new SpillFile(this.#spill, Math.min(MAX_BLOCK_BYTES, this.limit / (2 * FAN_OUT)));
  }
}

export const UNLIMITED = new OperatorMemory(Infinity);

/** The equal share of each of a pipeline's `holders`, the operators that hold rows. */
export function memoryShare(spill: TaskSpill | undefined, holders: number): OperatorMemory {
  if (!spill) return UNLIMITED;
  return new OperatorMemory(
    Math.max(MIN_OPERATOR_BYTES, (spill.memoryBudget * PIPELINE_SHARE) / holders),
    spill,
  );
}
