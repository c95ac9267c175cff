/** Windows as the user wrote them. */

import type { FrameSyntax, Syntax } from './syntax.ts';

export type WindowSyntax = Extract<Syntax, { kind: 'window' }>;

/** What stands in the brackets after OVER. A sort key that is not an `order` node ascends. */
export interface WindowDefinition {
  readonly partitionBy: readonly Syntax[];
  readonly orderBy: readonly Syntax[];
  readonly frame: FrameSyntax | null;
}

/** `call OVER (definition)`. */
export function overSyntax(call: Syntax, { partitionBy, orderBy, frame }: WindowDefinition): WindowSyntax {
  const orders = orderBy.map(
    (key): Syntax =>
      key.kind === 'order' ? key : { kind: 'order', args: [key], ascending: true, nullsFirst: true },
  );
  return {
    kind: 'window',
    args: [call, ...partitionBy, ...orders],
    partitionKeys: partitionBy.length,
    frame,
  };
}

export function partsOfWindow({
  args,
  partitionKeys,
  frame,
}: WindowSyntax): WindowDefinition & { call: Syntax } {
  const keys = args.slice(1);
  return {
    call: args[0] as Syntax,
    partitionBy: keys.slice(0, partitionKeys),
    orderBy: keys.slice(partitionKeys),
    frame,
  };
}

export const RUNNING_ROWS: FrameSyntax = {
  unit: 'rows',
  lower: { kind: 'unbounded preceding' },
  upper: { kind: 'current row' },
};

/** The frame of a window that names none: all rows up to the current one's last peer, or with no order, all rows. */
export function defaultFrame(isOrdered: boolean): FrameSyntax {
  return isOrdered
    ? { ...RUNNING_ROWS, unit: 'range' }
    : { ...RUNNING_ROWS, upper: { kind: 'unbounded following' } };
}
