/** Options as `option` and `options` take them: in any letter case, by Spark's other names, and with values as text. */

import { TabclusterError } from '../../core/errors.ts';
import { badArgument, text } from '../../driver/arguments.ts';
import type * as Options from './options.ts';

export type OptionValue = string | number | boolean | object | null | undefined;
export type GivenOptions = Readonly<Record<string, OptionValue>>;

type OptionName =
  | keyof (Options.CsvOptions &
      Options.XlsxOptions &
      Options.JsonOptions &
      Options.TextOptions &
      Options.ArrowOptions)
  | keyof (Options.FolderOptions &
      Options.CsvWriteOptions &
      Options.JsonWriteOptions &
      Options.ArrowWriteOptions);

/** What the text of each option's value is read as. */
const KINDS = {
  columns: 'other',
  compression: 'other',
  credentials: 'other',
  dateFormat: 'other',
  decimal: 'other',
  encoding: 'other',
  escape: 'other',
  escapeFormulas: 'flag',
  fillMerged: 'flag',
  format: 'other',
  header: 'flag',
  headers: 'other',
  ignoreNullFields: 'flag',
  inferFolderTypes: 'flag',
  inferSchema: 'flag',
  keepBlankRows: 'flag',
  malformedRows: 'other',
  mergeSchema: 'flag',
  mode: 'other',
  multiLine: 'flag',
  nullValue: 'other',
  partitionBy: 'other',
  pathGlobFilter: 'other',
  quote: 'other',
  range: 'other',
  ranges: 'flag',
  recursiveFileLookup: 'flag',
  schema: 'other',
  sep: 'other',
  sheet: 'other',
  signal: 'other',
  skipRows: 'number',
  timestampFormat: 'other',
  trim: 'flag',
  unzip: 'flag',
  wholetext: 'flag',
} satisfies Record<OptionName, 'flag' | 'number' | 'other'>;

const NAMES = new Map([
  ...[...Object.keys(KINDS), 'path'].map((name) => [name.toLowerCase(), name] as const),
  ['delimiter', 'sep'],
  ['charset', 'encoding'],
  ['codec', 'compression'],
  ['sheetname', 'sheet'],
]);
/** Spark's two options for which there is the one `trim`. */
const TRIMS = ['ignoreleadingwhitespace', 'ignoretrailingwhitespace'];

function flagFrom(name: string, value: OptionValue): boolean {
  const spelled = String(value).toLowerCase();
  if (spelled === 'true' || spelled === 'false') return spelled === 'true';
  throw badArgument(`The option ${name}`, 'true or false', value);
}

function typedValue(name: string, value: OptionValue): OptionValue {
  if (value === null || value === undefined) return undefined;
  const kind = Object.hasOwn(KINDS, name) ? KINDS[name as OptionName] : 'other';
  if (kind === 'flag') return flagFrom(name, value);
  if (typeof value !== 'string') return value;
  if (kind === 'number' && /^\d+$/.test(value)) return Number(value);
  if (name === 'compression' && value.toLowerCase() === 'uncompressed') return 'none';
  if (name === 'sep' && value === '\\t') return '\t';
  return name === 'quote' && value === '\0' ? '' : value;
}

/** Adds options to earlier ones, by our names and types. A name that no format knows stays, for the format to refuse. */
export function withOptions(earlier: GivenOptions, added: GivenOptions): GivenOptions {
  if (typeof added !== 'object' || added === null || Symbol.iterator in added)
    throw badArgument('What options is given', 'an object such as { header: true }', added);
  const entries = Object.entries(added).map(([given, value]) => {
    const lowered = given.toLowerCase();
    const name = TRIMS.includes(lowered) ? lowered : (NAMES.get(lowered) ?? given);
    return [name, typedValue(name, value)];
  });
  return { ...earlier, ...Object.fromEntries(entries) };
}

export function oneOption(name: string, value: OptionValue): GivenOptions {
  return { [text("An option's name", name)]: value };
}

/** The options that were gathered, as the reader of CSV takes them. */
export function forCsv(gathered: GivenOptions): GivenOptions {
  // A quoted cell may always span lines.
  const others = Object.entries(gathered).filter(([name]) => name !== 'multiLine' && !TRIMS.includes(name));
  const trims = TRIMS.flatMap((name) =>
    gathered[name] === undefined ? [] : [flagFrom(name, gathered[name])],
  );
  if (new Set(trims).size > 1)
    throw new TabclusterError(
      'BAD_INPUT',
      'ignoreLeadingWhiteSpace and ignoreTrailingWhiteSpace cannot differ: spaces are trimmed at both ends or at neither.',
    );
  return { ...(trims.length > 0 && { trim: trims[0] }), ...Object.fromEntries(others) };
}

/** The options of a call, over those that were gathered before it. What is no object is left for the format to refuse. */
export function overPreset<Own>(preset: GivenOptions, own: Own): Own {
  const defined = (options: object) => Object.entries(options).filter(([, value]) => value !== undefined);
  if (
    defined(preset).length === 0 ||
    (own !== undefined && Object.getPrototypeOf(own ?? 0) !== Object.prototype)
  )
    return own;
  return Object.fromEntries([...defined(preset), ...defined(own ?? {})]) as Own;
}

export function formatNamed<Format extends string>(name: unknown, formats: readonly Format[]): Format {
  const format = formats.find((known) => known === String(name).toLowerCase());
  if (format) return format;
  throw badArgument('The format', `one of ${formats.join(', ')}`, name);
}
