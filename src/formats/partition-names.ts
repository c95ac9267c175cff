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

/** What Spark escapes, and what Windows refuses in a name or drops from its end. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: control codes are among them
const NEEDS_ESCAPE = /[\x00-\x1f\x7f"#%'*/:=?\\{[\]^<>|]|[. ]$/g;

/** The folder for a column's value. Whatever they hold, it is one step, which leads nowhere else. */
export function partitionFolder(key: string, text: string | null): string {
  // A first dot would hide the folder, and these two words would read back as NULL.
  const value =
    text === null ? NULL_PARTITION : escaped(text, text === NULL_PARTITION || /^null$/i.test(text));
  return `${escaped(key, key.startsWith('.'))}=${value}`;
}

function escaped(text: string, escapesFirst: boolean): string {
  const code = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return (escapesFirst ? code(text) : '') + text.slice(Number(escapesFirst)).replace(NEEDS_ESCAPE, code);
}
