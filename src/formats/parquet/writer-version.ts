/** The version of parquet-mr that a footer's `created_by` names: `'0'` if it names none, undefined for another writer. */
export function parquetMrVersion(createdBy: string | undefined): string | undefined {
  const match = /^parquet-mr(?: version (\d[\d.]*))?/.exec(createdBy ?? '');
  return match ? (match[1] ?? '0') : undefined;
}

/** Compares versions such as `2.4.8` by their numbers. */
export function isOlder(version: string, other: string): boolean {
  return version.localeCompare(other, 'en', { numeric: true }) < 0;
}
