/** Formats numbers, sizes and durations for the pages. */

const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const ROUGH = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
const FULL = new Intl.NumberFormat('en', { maximumSignificantDigits: 16 });

export const whole = (value: number): string => WHOLE.format(value);

/** A number with three significant digits, or with all its digits before the point if there are more. */
export const rough = (value: number): string => (Math.abs(value) >= 100 ? WHOLE : ROUGH).format(value);

export function exact(value: number): string {
  const size = Math.abs(value);
  return size >= 1e21 || (size > 0 && size < 1e-6) ? String(value) : FULL.format(value);
}

export const counted = (count: number, noun: string): string =>
  `${whole(count)} ${noun}${count === 1 ? '' : 's'}`;

export const percent = (part: number, total: number): string =>
  `${total > 0 ? Math.round((100 * part) / total) : 0}%`;

/** A percentage that is rounded down, so that 100% means all. */
export const percentAtLeast = (part: number, total: number): string => `${Math.floor((100 * part) / total)}%`;

export const times = (ratio: number): string => `${ratio < 10 ? ratio.toFixed(1) : whole(ratio)}×`;

export function duration(ms: number): string {
  if (ms < 9.95) return `${Number(ms.toFixed(ms < 1 ? 2 : 1))} ms`;
  if (ms < 999.5) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${ROUGH.format(ms / 1000)} s`;
  const seconds = Math.round(ms / 1000);
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min ${seconds % 60} s`;
  return `${Math.floor(seconds / 3600)} h ${Math.floor(seconds / 60) % 60} min`;
}
