/** Members to complete, read from the engine itself so that they cannot fall out of date. */
import { TaskContext } from '../../../core/task-context.ts';
import { Context } from '../../../driver/context.ts';
import { RDD } from '../../../driver/rdd.ts';
import { DataFrame } from '../../../sql/dataframe.ts';
import { Session } from '../../../sql/session.ts';
import { F } from '../../../sql.ts';

const OWNERS = new Map([
  ['sc', namesOf(Context.prototype)],
  // A session's fields are not on its prototype.
  ['spark', ['read', 'conf', 'sparkContext', 'version', ...namesOf(Session.prototype)]],
  ['F', namesOf(F)],
  ['TaskContext', namesOf(TaskContext)],
]);

/** The members that are offered after a call in a chain: those of RDDs and DataFrames. */
export const CHAINED = [...new Set([RDD.prototype, DataFrame.prototype].flatMap(namesOf))];

export function membersOf(owner: string): string[] | undefined {
  return OWNERS.get(owner);
}

function namesOf(object: object): string[] {
  return Object.getOwnPropertyNames(object).filter((name) => name !== 'constructor');
}
