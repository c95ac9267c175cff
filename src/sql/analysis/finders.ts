/** Looking for a name in several places, one after another. */

import type { Expression } from '../../columns/expression.ts';
import { TabclusterError } from '../../core/errors.ts';
import { fieldOf } from '../expressions/rules/collections.ts';
import type { FoundColumn, Reference } from './dataframe-plan.ts';

/** Finds the column that a reference starts with, if there is one. */
export type Finder = (reference: Reference) => FoundColumn | undefined;

/**
 * Asks each finder in turn, as Spark does for ORDER BY and HAVING. A name that is ambiguous in one place, or whose column
 * there lacks the named field, is an error only if no later place has it.
 */
export function firstUsable(...finders: readonly Finder[]): Finder {
  return (reference) => {
    let problem: TabclusterError | undefined;
    for (const finder of finders) {
      try {
        const found = finder(reference);
        found?.rest.reduce<Expression>((owner, name) => fieldOf(owner, name), found.entry.attribute);
        if (found) return found;
      } catch (error) {
        // A column of one DataFrame in particular means the same everywhere.
        if (!(error instanceof TabclusterError) || reference.kind === 'bound') throw error;
        problem ??= error;
      }
    }
    if (problem) throw problem;
    return undefined;
  };
}
