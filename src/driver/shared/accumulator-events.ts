/** Tells listeners an accumulator's total, in a form that is plain JSON and short. */

import { describe } from '../../core/describe.ts';
import type { EventBus } from '../events.ts';
import type { DriverAccumulator } from './driver-accumulator.ts';

const MAX_PREVIEW_ITEMS = 8;

function previewText(total: unknown): string {
  if (typeof total !== 'object' || total === null)
    return typeof total === 'string' ? describe(total) : String(total);
  const isList = Array.isArray(total) || total instanceof Set || ArrayBuffer.isView(total);
  const items: string[] = [];
  for (const item of isList || total instanceof Map ? (total as Iterable<unknown>) : Object.entries(total)) {
    if (items.length === MAX_PREVIEW_ITEMS) return `${items.join(', ')}, …`;
    items.push(isList ? describe(item) : (item as unknown[]).map(describe).join(': '));
  }
  return items.join(', ');
}

function totalOf({ id, options, preview }: DriverAccumulator) {
  const value = Number.isFinite(preview) ? (preview as number) : previewText(preview);
  return { accumulatorId: id, name: options.name, value };
}

export function announceStart(events: EventBus, accumulator: DriverAccumulator): void {
  events.emit('accumulator-started', totalOf(accumulator));
}

export function announceTotal(
  events: EventBus,
  accumulator: DriverAccumulator,
  stageId: number | null,
  change: number,
): void {
  events.emit('accumulator-updated', {
    ...totalOf(accumulator),
    stageId,
    change: Number.isFinite(change) ? change : 0,
  });
}
