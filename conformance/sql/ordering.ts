/** Whether Spark's rows are one of the orders, and with a LIMIT one of the choices, that a query's ties allow. */

/** The text with its comments, strings and all that is in parentheses blanked out. */
function outermost(text: string): string {
  const quoted = /--.*|\/\*[\s\S]*?\*\/|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`/g;
  let depth = 0;
  return text
    .replace(quoted, (part) => (/^[-/]/.test(part) ? ' ' : '_').repeat(part.length))
    .replace(/[\s\S]/g, (character) => {
      if (character === '(') depth++;
      const shown = depth > 0 ? '_' : character;
      if (character === ')') depth--;
      return shown;
    });
}

export interface Shape {
  readonly isOrdered: boolean;
  readonly isLimited: boolean;
  readonly offset: number;
  /** The query without its last LIMIT and OFFSET. */
  readonly unlimited: string;
}

export function shapeOf(text: string): Shape {
  const outer = outermost(text).replace(/[\s;]+$/, '');
  const limit = /\b(?:limit\s+\w+(?:\s+offset\s+(\d+))?|offset\s+(\d+))$/i.exec(outer);
  return {
    isOrdered: /\border\s+by\b/i.test(outer),
    isLimited: limit !== null,
    offset: Number(limit?.[1] ?? limit?.[2] ?? 0),
    unlimited: text.slice(0, limit?.index ?? outer.length),
  };
}

/** The query without its limit, and with its ties broken by all its columns in that direction. */
export function withTiesBroken(
  { unlimited, isOrdered }: Shape,
  columns: number,
  direction: 'ASC' | 'DESC',
): string {
  const ordinals = Array.from({ length: columns }, (_, position) => `${position + 1} ${direction}`);
  return `${unlimited}\n${isOrdered ? ',' : 'ORDER BY'} ${ordinals.join(', ')}`;
}

/**
 * Whether `rows`, from `offset` on, each come from the run of tied rows that holds their place. A run ends wherever
 * the rows so far are the same with ties broken upwards and downwards.
 */
export function fitsTies(
  rows: readonly string[],
  offset: number,
  upwards: readonly string[],
  downwards: readonly string[],
): boolean {
  if (offset + rows.length > upwards.length || upwards.length !== downwards.length) return false;
  const balance = new Map<string, number>();
  const add = (counts: Map<string, number>, row: string, change: number): number => {
    const count = (counts.get(row) ?? 0) + change;
    if (count === 0) counts.delete(row);
    else counts.set(row, count);
    return count;
  };
  let start = 0;
  for (let end = 1; end <= upwards.length; end++) {
    add(balance, upwards[end - 1] as string, 1);
    add(balance, downwards[end - 1] as string, -1);
    if (balance.size > 0) continue;
    const run = new Map<string, number>();
    for (const row of upwards.slice(start, end)) add(run, row, 1);
    const placed = rows.slice(Math.max(0, start - offset), Math.max(0, end - offset));
    if (placed.some((row) => add(run, row, -1) < 0)) return false;
    start = end;
  }
  return start === upwards.length;
}
