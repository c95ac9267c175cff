/** The errors that a generated loop raises, kept out of it so that it stays small enough to optimise. */

import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { locations } from './unpack-function.ts';

function named(operator: string, fn: object): string {
  const location = locations.get(fn);
  return `The function given to ${operator}${location ? ` at ${location}` : ''}`;
}

export const faults = {
  promise(promise: Promise<unknown>, operator: string, fn: object): never {
    promise.catch(() => {});
    const advice =
      operator === 'foreach'
        ? 'Declare it async, or pass { concurrency: 1 }, and it is awaited.'
        : 'Await in a map before it.';
    throw new TabclusterError('BAD_INPUT', `${named(operator, fn)} returned a promise. ${advice}`);
  },

  notIterable(value: unknown, operator: string, fn: object): never {
    const problem = `must return an array or another iterable, but returned ${describe(value)}`;
    throw new TabclusterError('BAD_INPUT', `${named(operator, fn)} ${problem}. Return [] for no records.`);
  },

  notPair(record: unknown, operator: string): never {
    const problem = `needs [key, value] pairs, but met ${describe(record)}`;
    throw new TabclusterError('BAD_INPUT', `${operator} ${problem}. Make pairs first, with keyBy or map.`);
  },

  notNumber(record: unknown, operator: string): never {
    const problem = `needs records that are all numbers or all bigints, but met ${describe(record)}`;
    throw new TabclusterError('BAD_INPUT', `${operator} ${problem}. Convert or filter them first.`);
  },
};
