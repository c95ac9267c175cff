/** Members to complete, read from the engine itself so that they cannot fall out of date. */
import { TaskContext } from '../../../core/task-context.ts';
import { Context } from '../../../driver/context.ts';
import { RDD } from '../../../driver/rdd.ts';

const OWNERS = new Map<string, object>([
  ['sc', Context.prototype],
  ['TaskContext', TaskContext],
]);

/** What may follow a call in a chain. */
export const CHAINED = namesOf(RDD.prototype);

export function membersOf(owner: string): string[] | undefined {
  const object = OWNERS.get(owner);
  return object && namesOf(object);
}

function namesOf(object: object): string[] {
  return Object.getOwnPropertyNames(object).filter((name) => name !== 'constructor');
}
