/** The names of folders that hold a column's value, such as `year=2024`, as Hive and Spark write them. */

export const NULL_PARTITION = '__HIVE_DEFAULT_PARTITION__';

export interface PartitionName {
  readonly key: string;
  readonly text: string | null;
  /** Whether the value is a bare `NULL`, which is how some versions of DuckDB write a NULL, and Spark that word. */
  readonly mayBeNull: boolean;
}

/** Undefined for an ordinary folder. */
export function parsePartitionFolder(folder: string): PartitionName | undefined {
  const sign = folder.indexOf('=');
  if (sign < 1) return undefined;
  const raw = folder.slice(sign + 1);
  const text = raw === NULL_PARTITION ? null : unescaped(raw);
  return { key: unescaped(folder.slice(0, sign)), text, mayBeNull: raw === 'NULL' };
}

/** Spark escapes only ASCII. DuckDB and pyarrow also escape each byte of other characters, in UTF-8. */
function unescaped(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => {
    try {
      return decodeURIComponent(run);
    } catch {
      return run.replace(/%(..)/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
    }
  });
}
