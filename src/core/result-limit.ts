import { TabclusterError } from './errors.ts';
import { formatBytes, MAX_RESULT_RECORDS } from './limits.ts';

/** Throws once an action has produced more than the driver should take in. Each task checks, and so does the job. */
export function checkResultSize(records: number, bytes: number, maxBytes: number): void {
  if (records <= MAX_RESULT_RECORDS && bytes <= maxBytes) return;
  const limit =
    bytes > maxBytes
      ? `${formatBytes(maxBytes)} (the maxResultBytes option)`
      : `${MAX_RESULT_RECORDS.toLocaleString('en')} records`;
  const advice = 'Aggregate first, use take(n), or read one partition at a time with for await.';
  throw new TabclusterError('LIMIT', `The result is over the limit of ${limit}. ${advice}`);
}

/** Checks only the number of a result's records, for when their encoded size is not known. */
export function checkRecordCount(records: number): void {
  checkResultSize(records, 0, 0);
}
