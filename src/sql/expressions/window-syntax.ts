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

/** The name that Spark gives to a window's column. `textOf` writes the expressions within it. */
export function windowName(syntax: WindowSyntax, textOf: (syntax: Syntax) => string): string {
  const { call, partitionBy, orderBy, frame } = partsOfWindow(syntax);
  const clauses = [
    partitionBy.length > 0 && `PARTITION BY ${partitionBy.map(textOf).join(', ')}`,
    orderBy.length > 0 && `ORDER BY ${orderBy.map(textOf).join(', ')}`,
    frame?.unit.toUpperCase(),
  ];
  return `${textOf(call)} OVER (${clauses.filter(Boolean).join(' ')})`;
}
