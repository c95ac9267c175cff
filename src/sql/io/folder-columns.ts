/** Reads folders such as `year=2024` as columns, as Spark's partition discovery does. */

import { timestampAt } from '../../columns/calendar.ts';
import { readDate, readTimestamp } from '../../columns/datetime-text.ts';
import { typeText } from '../../columns/type-text.ts';
import { type DataType, type Field, longIfFits, type Value } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { type PartitionName, parsePartitionFolder } from '../../formats/partition-names.ts';
import { isRefined, refinedParser } from '../../formats/spellings.ts';

export interface FolderColumn {
  readonly field: Field;
  /** One for each file. */
  readonly values: readonly Value[];
  /** How each file's folder spells its value. */
  readonly texts: readonly (string | null)[];
}

interface PlacedFile {
  readonly path: string;
  readonly folders: readonly string[];
}

const WHOLE = /^[+-]?\d+$/;
const REAL = /^[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|Infinity|NaN)$/;
/** Two digits, as in `month=01`, are padded only so that they sort. */
const CODE = /^0\d{2,}$/;

type Kind = DataType['kind'];

/** Each gives undefined for text that is not of its type. */
const READERS: Partial<Record<Kind, (text: string) => Value | undefined>> = {
  string: (text) => text,
  binary: (text) => new TextEncoder().encode(text),
  boolean: (text) => (/^(true|false)$/i.test(text) ? Number(/^t/i.test(text)) : undefined),
  integer: (text) => (WHOLE.test(text) && (Number(text) | 0) === Number(text) ? Number(text) | 0 : undefined),
  long: (text) => (WHOLE.test(text) ? longIfFits(BigInt(text)) : undefined),
  double: (text) => (REAL.test(text) ? Number(text) : undefined),
  date: readDate,
  timestamp: (text) => {
    const days = text.length <= 10 ? readDate(text) : undefined;
    return days === undefined ? readTimestamp(text) : timestampAt(days, 0);
  },
};

/**
 * The columns that the files' folders give. Every file must lie under the same keys, in the same order.
 * @param declared gives the type of a column that is not to be inferred
 */
export function folderColumns(
  files: readonly PlacedFile[],
  declared: (name: string) => DataType | undefined,
): FolderColumn[] {
  const pairs = files.map(({ folders }) => folders.flatMap((folder) => parsePartitionFolder(folder) ?? []));
  const keysOf = (index: number): string[] => pairs[index]?.map(({ key }) => key) ?? [];
  const keys = keysOf(0);
  const lowered = (names: readonly string[]): string[] => names.map((name) => name.toLowerCase());
  const expected = JSON.stringify(lowered(keys));
  const odd = files.findIndex((_, index) => JSON.stringify(lowered(keysOf(index))) !== expected);
  if (odd >= 0) {
    const [first, other] = [0, odd].map((index) => {
      const under = keysOf(index).map((key) => `${key}=…`);
      return `${files[index]?.path} lies under ${under.join('/') || 'none'}`;
    });
    throw new TabclusterError(
      'BAD_INPUT',
      `The files do not lie under the same key=value folders: ${first}, but ${other}. ` +
        'Pick the files of one table with a glob, or set { recursiveFileLookup: true } to read no columns from folders.',
    );
  }
  if (new Set(lowered(keys)).size < keys.length)
    throw new TabclusterError(
      'BAD_INPUT',
      `${files[0]?.path} lies under two folders with the same key. Set { recursiveFileLookup: true } to read no columns from folders.`,
    );
  return keys.map((name, position) => {
    const names = pairs.map((own) => own[position] as PartitionName);
    const type = declared(name) ?? inferType(names);
    const read = isRefined(type) ? refinedParser(type, '.') : READERS[type.kind];
    const values = names.map(({ text, mayBeNull }, index) => {
      const value = text === null || (mayBeNull && type.kind !== 'string') ? null : read?.(text);
      if (value !== undefined) return value;
      throw new TabclusterError(
        'BAD_INPUT',
        `${files[index]?.path}: ${describe(text)} in its folder's name is not of the type ${typeText(type)}, which the column ${describe(name)} has. Change the schema, or rename the folder.`,
      );
    });
    return { field: { name, type, nullable: true }, values, texts: names.map(({ text }) => text) };
  });
}

/** Says that inferring a column's type has lost something of its folders' names, if that is so. */
export function describeLoss({ field, values, texts }: FolderColumn): string | undefined {
  if (!['integer', 'long', 'double'].includes(field.type.kind)) return undefined;
  const spellings = new Map<Value, string>();
  const folder = (text: string): string => `${field.name}=${text}`;
  for (const [index, value] of values.entries()) {
    const text = texts[index];
    if (value === null || !text) continue;
    const other = spellings.get(value) ?? text;
    if (other !== text)
      return `The folders ${folder(other)} and ${folder(text)} are both read as the number ${value}.`;
    if (CODE.test(text)) return `The folder ${folder(text)} is read as the number ${value}.`;
    spellings.set(value, text);
  }
  return undefined;
}

function inferType(names: readonly PartitionName[]): DataType {
  const texts = new Set(names.flatMap(({ text, mayBeNull }) => (text === null || mayBeNull ? [] : text)));
  const kinds = new Set([...texts].map(kindOf));
  if (kinds.size === 0 && names.some(({ mayBeNull }) => mayBeNull)) return { kind: 'string' };
  const areAmong = (...allowed: Kind[]): boolean => [...kinds].every((kind) => allowed.includes(kind));
  if (kinds.size <= 1) return { kind: [...kinds][0] ?? 'null' } as DataType;
  if (areAmong('integer', 'long')) return { kind: 'long' };
  if (areAmong('integer', 'double')) return { kind: 'double' };
  return { kind: areAmong('date', 'timestamp') ? 'timestamp' : 'string' };
}

function kindOf(text: string): Kind {
  const fits = (kind: Kind): boolean => READERS[kind]?.(text) !== undefined;
  // A whole number that is too large for a long stays text, which keeps its digits. So does a code such as 12e5.
  if (/^[+-]?\d+(e\d+)?$/i.test(text)) return (['integer', 'long'] as const).find(fits) ?? 'string';
  if (fits('double')) return 'double';
  if (/^\d{4}-\d\d-\d\d$/.test(text) && fits('date')) return 'date';
  return /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d(\.\d+)?$/.test(text) && fits('timestamp') ? 'timestamp' : 'string';
}
