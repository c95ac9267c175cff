import { describe } from '../../core/describe.ts';

const TOTAL_LABEL = /^(?:(?:grand )?totals?|sum|summe|gesamt|totale|totaal):?$/i;

/** The warning for a table whose last row starts with that text, if it may be a row of totals. */
export function totalsWarning(label: string): string | undefined {
  if (!TOTAL_LABEL.test(label)) return undefined;
  const remark = `the last row starts with ${describe(label)}, and is read as data.`;
  return `${remark} If it is a row of totals, remove it or filter it out.`;
}
