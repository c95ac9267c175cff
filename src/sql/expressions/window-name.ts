import { type DataType, isNumeric, sameType } from '../../columns/types.ts';
import { ruleNamed } from './registry.ts';
import { isWindowRule } from './rules/windows.ts';
import type { FrameBound, FrameSyntax, Syntax } from './syntax.ts';
import { defaultFrame, partsOfWindow, RUNNING_ROWS, type WindowSyntax } from './window-syntax.ts';

type TextOf = (syntax: Syntax) => string;

function frameText(
  { unit, lower, upper }: FrameSyntax,
  textOf: TextOf,
  isCast?: (offset: Syntax) => boolean,
): string {
  const boundText = (bound: FrameBound): string => {
    if (!('offset' in bound)) return bound.kind.toUpperCase();
    const text = textOf(bound.offset);
    return bound.kind === 'preceding' && isCast?.(bound.offset)
      ? `(- ${text}) FOLLOWING`
      : `${text} ${bound.kind.toUpperCase()}`;
  };
  return `${unit.toUpperCase()} BETWEEN ${boundText(lower)} AND ${boundText(upper)}`;
}

/** The frame that Spark shows where none was written. For `lag` and `lead` it is the one row that they read. */
function impliedFrameText(call: Syntax, isOrdered: boolean, textOf: TextOf): string {
  const rule = call.kind === 'call' ? ruleNamed(call.name) : undefined;
  const reads = isWindowRule(rule) ? rule.reads : 'frame';
  if (call.kind !== 'call' || reads !== 'offset')
    return frameText(
      reads === 'running' && rule !== ruleNamed('cume_dist') ? RUNNING_ROWS : defaultFrame(isOrdered),
      textOf,
    );
  const rows = call.args[1] ? textOf(call.args[1]) : '1';
  const after = call.name === 'lead' ? rows : /^-?\d+$/.test(rows) ? String(-Number(rows)) : `(- ${rows})`;
  return `ROWS BETWEEN ${after} FOLLOWING AND ${after} FOLLOWING`;
}

/** The name that Spark gives to a window's column. `textOf` writes the expressions within it, which have `types`. */
export function windowName(
  syntax: WindowSyntax,
  textOf: TextOf,
  types?: ReadonlyMap<Syntax, DataType>,
): string {
  const { call, partitionBy, orderBy, frame } = partsOfWindow(syntax);
  const [order] = orderBy;
  const key = frame?.unit === 'range' && order?.kind === 'order' ? types?.get(order.args[0]) : undefined;
  const isCast = (offset: Syntax) =>
    key !== undefined && isNumeric(key) && !sameType(key, types?.get(offset) ?? key);
  const showsFlag = call.kind === 'call' && call.name === 'nth_value' && call.ignoresNulls;
  const clauses = [
    partitionBy.length > 0 && `PARTITION BY ${partitionBy.map(textOf).join(', ')}`,
    orderBy.length > 0 && `ORDER BY ${orderBy.map(textOf).join(', ')}`,
    frame ? frameText(frame, textOf, isCast) : impliedFrameText(call, orderBy.length > 0, textOf),
  ];
  return `${textOf(call)}${showsFlag ? ' ignore nulls' : ''} OVER (${clauses.filter(Boolean).join(' ')})`;
}
