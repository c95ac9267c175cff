import { formatWithOptions } from 'node-inspect-extracted';

/** Options for `inspect`. Node's defaults would cut a collected result short, and spread one value over many lines. */
const ON_ONE_LINE = {
  breakLength: Number.POSITIVE_INFINITY,
  compact: true,
  depth: 20,
  maxArrayLength: null,
  maxStringLength: null,
};

/** What Node's `console.log` prints for these arguments, whole and on one line. */
export function format(...values: unknown[]): string {
  return formatWithOptions(ON_ONE_LINE, ...values);
}
