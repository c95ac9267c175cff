/** Runs a file of SQL statements, with the given files as its views. */

import { TabclusterError } from '../core/errors.ts';
import { nameOf } from '../platform/blob-file.ts';
import { isHidden } from '../platform/paths/file-tree.ts';
import { lineAndColumn, type Position, positionOf } from '../sql/expressions/analysis-error.ts';
import { parseStatement, splitStatements } from '../sql/parser/statements.ts';
import { RUN, type Session } from '../sql/session.ts';
import { bindingsOf } from '../sql/statements.ts';

/** The most rows that are shown of one query. A line below the table says when there are more. */
const MAX_SHOWN_ROWS = 10_000;

const FORMATS = new Map(
  Object.entries({
    csv: 'csv',
    tsv: 'csv',
    json: 'json',
    jsonl: 'json',
    ndjson: 'json',
    parquet: 'parquet',
    arrow: 'arrow',
    arrows: 'arrow',
    feather: 'arrow',
    xlsx: 'xlsx',
    txt: 'text',
    log: 'text',
  } as const),
);

export interface SqlScript {
  readonly source: string;
  /** The script's name in errors. */
  readonly file: string;
  readonly files: readonly File[];
  /** Each is `name=value`, and gives the text of `:name`. */
  readonly args?: readonly string[];
}

/** Parses the whole script before it runs any of it, so that a mistake in the last line costs no waiting. */
export async function runSqlScript(
  { source, file, files, args = [] }: SqlScript,
  spark: Session,
  print: (stream: 'out' | 'err', text: string) => void,
): Promise<void> {
  const bindings = bindingsOf(Object.fromEntries(args.map(namedValue)));
  let running: Position | undefined;
  try {
    const statements = splitStatements(source).map((span) => parseStatement(source, bindings, span));
    await createViews(spark, files, (text) => print('err', `warn: ${text}`));
    for (const statement of statements) {
      running = statement.at;
      const result = await spark[RUN](statement);
      if (statement.kind === 'explain') print('out', String((await result.first())?.plan));
      else if (result.columns.length > 0 && !(statement.kind === 'set' && statement.value !== undefined))
        await result.show(MAX_SHOWN_ROWS, false);
    }
  } catch (error) {
    const at = positionOf(error) ?? running;
    if (!at || !(error instanceof TabclusterError)) throw error;
    const { line, column } = lineAndColumn(at);
    throw new TabclusterError(error.code, `${error.message}\n    at ${file}:${line}:${column}`, {
      cause: error,
    });
  }
}

function namedValue(arg: string): [name: string, value: string] {
  const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(arg) ?? [];
  if (name !== undefined) return [name, value];
  throw new TabclusterError(
    'BAD_INPUT',
    `An argument of a SQL script is name=value, for :name, but one is '${arg}'.`,
  );
}

/** A file's name without its extension, and that extension. An ending such as `.gz` belongs to neither. */
function partsOfName(name: string): [stem: string, extension: string] {
  const [, stem = name, extension = ''] = /^(.+?)\.([^.]+)(?:\.(?:gz|zst|zip))?$/i.exec(name) ?? [];
  return [stem, extension.toLowerCase()];
}

/** Makes a view of each file, and one of each folder. */
async function createViews(
  spark: Session,
  files: readonly File[],
  warn: (text: string) => void,
): Promise<void> {
  const sources = new Map<string, { view: string; source: File | string; extensions: Set<string> }>();
  for (const file of files) {
    const [top, ...below] = nameOf(file).split('/') as [string, ...string[]];
    const entry = sources.get(top) ?? {
      view: partsOfName(top)[0],
      source: below.length > 0 ? top : file,
      extensions: new Set(),
    };
    if (!below.some(isHidden)) entry.extensions.add(partsOfName(below.at(-1) ?? top)[1]);
    sources.set(top, entry);
  }
  const taken = new Map<string, string>();
  for (const [name, { view, source, extensions }] of sources) {
    const [format, ...others] = new Set([...extensions].map((extension) => FORMATS.get(extension)));
    if (!format || others.length > 0) {
      const advice = `CREATE TEMPORARY VIEW v USING csv OPTIONS (path '${name}') reads it in the format that you name.`;
      warn(
        `${name} is not a view, since no one format can be told from its name or its files' names. ${advice}`,
      );
      continue;
    }
    const other = taken.get(view.toLowerCase());
    if (other !== undefined)
      throw new TabclusterError(
        'BAD_INPUT',
        `${other} and ${name} would both be the view ${view}. Rename one.`,
      );
    taken.set(view.toLowerCase(), name);
    (await spark.read[format](source)).createOrReplaceTempView(view);
  }
}
