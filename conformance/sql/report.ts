import { OUTCOMES, type Outcome } from './judge.ts';
import type { Result } from './result.ts';

export interface Case {
  /** The file or the query that it is of. */
  readonly name: string;
  readonly text: string;
  readonly spark: Result;
  readonly ours: Result;
  readonly outcome: Outcome;
}

const SHOWN_LINES = 8;

function resultText(result: Result, other: Result): string {
  if ('errorClass' in result)
    return (result.message ?? result.errorClass).slice(0, 300).replaceAll('\n', '\n    ');
  const lines = result.output.split('\n');
  const shared = new Set('output' in other && lines.length > SHOWN_LINES ? other.output.split('\n') : []);
  const own = lines.filter((line) => !shared.has(line));
  const shown = (own.length > 0 ? own : lines).slice(0, SHOWN_LINES).map((line) => line.slice(0, 300));
  const note =
    shown.length < lines.length ? [`(${lines.length} lines, ${own.length} of them here alone)`] : [];
  return [result.schema.slice(0, 400), ...shown, ...note].join('\n    ');
}

export function caseText({ name, text, spark, ours, outcome }: Case): string {
  const query = text.replace(/--.*/g, '').replace(/\s+/g, ' ').slice(0, 700);
  return `[${outcome}] ${name}: ${query}\n  Spark: ${resultText(spark, ours)}\n  ours:  ${resultText(ours, spark)}\n`;
}

/** The count of each outcome that occurs, such as `20 same, 2 refused`. */
export function countsText(cases: readonly Case[]): string {
  return OUTCOMES.map((outcome) => [cases.filter((one) => one.outcome === outcome).length, outcome])
    .flatMap((count) => (count[0] === 0 ? [] : count.join(' ')))
    .join(', ');
}
