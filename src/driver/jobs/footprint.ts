import type { ExecutorId } from '../../core/task.ts';
import type { Footprint } from '../scheduler/messages.ts';
import { outcomeIfEmpty } from './empty-task.ts';
import type { TaskPlan } from './task-plan.ts';

/** What a planned task needs, as the scheduler weighs it. */
export function footprintOf({ task, broadcasts, codePayloads, fileShares, enclosures }: TaskPlan): Footprint {
  const sentAlong = new Set(enclosures.map(({ id }) => id));
  const payloads: Footprint['payloads'][number][] = [];
  const add = (kind: (typeof payloads)[number]['kind'], id: string, bytes: number): unknown =>
    payloads.push({ kind, id, bytes, isSentAlong: sentAlong.has(id) });
  for (const { id, rawBytes } of codePayloads) add('shared', id, rawBytes);
  for (const { payload } of broadcasts) add('broadcast', payload.id, payload.rawBytes);
  for (const { id, bytes, isWhole } of fileShares) add(isWhole ? 'shared' : 'input', id, bytes);
  const outputs = new Map<ExecutorId, number>();
  for (const input of task.inputs) {
    if (input.kind === 'payload') add('input', input.id, input.bytes);
    else outputs.set(input.holder, (outputs.get(input.holder) ?? 0) + input.end - input.start);
  }
  return { payloads, outputs, isEmpty: outcomeIfEmpty(task) !== undefined };
}
