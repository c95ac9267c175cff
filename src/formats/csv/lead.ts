/**
 * Holds each of many CSV files against one of them, the lead. A part file may have a single row, which says little about
 * its separator or its header, and a wrong guess there would cost a row.
 */

import { describe } from '../../core/describe.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { Flaw } from '../flaw.ts';
import { LF } from '../line-ends.ts';
import { isBlank } from '../many-surveys.ts';
import type { Head } from '../text-file.ts';
import { nameKey, spellingOf } from './names.ts';
import { withCoding } from './open.ts';
import { NO_SEPARATOR } from './records.ts';
import { type CsvRequest, describeTable, habitsOf, type Table } from './table.ts';

export interface Lead {
  readonly name: string;
  readonly index: number;
  readonly table: Table;
  /** Its titles and header, as UTF-8. */
  readonly preamble: Uint8Array;
  /** Set if it has a header, and no other file can bear that out. */
  readonly isAlone?: boolean;
}

const LISTED_NAMES = 4;

/** How many of the largest files are compared, so that an error blames the odd one even if that is the largest. */
const CANDIDATES = 3;

/** One of the largest files, since they show the most. Undefined if all the files are blank. */
export async function findLead(files: readonly ByteSource[], request: CsvRequest): Promise<Lead | undefined> {
  const candidates: Lead[] = [];
  for (const [index, file] of [...files.entries()].sort(([, a], [, b]) => b.size - a.size)) {
    const { name } = file;
    const describing = withCoding(file, request, async (head, coding) => ({
      table: isBlank(head) ? undefined : describeTable(name, head, coding, request, () => {}),
      bytes: head.bytes,
      warnings: [],
    }));
    // A smaller file that cannot be read by itself may yet be read as the lead is.
    const described = await (candidates.length === 0 ? describing : describing.catch(() => undefined));
    if (!described) break;
    const { table, bytes } = described;
    if (table) candidates.push({ name, index, table, preamble: bytes.slice(0, table.format.preamble.bytes) });
    if (candidates.length === CANDIDATES || candidates[0]?.table.firstRow.isHeader === false) break;
  }
  const [largest] = candidates;
  if (!largest?.table.firstRow.isHeader) return largest;
  if (candidates.length === 1) return { ...largest, isAlone: true };
  const withHeaders = candidates.filter(({ table }) => table.firstRow.isHeader);
  const allies = (lead: Lead): number =>
    withHeaders.filter(({ table }) => likenessOf(table, lead.table, request) === 1).length;
  return withHeaders.sort((a, b) => allies(b) - allies(a))[0];
}

function separatorOf({ format }: Table): string {
  return format.rules.separator === NO_SEPARATOR ? '' : String.fromCharCode(format.rules.separator);
}

/**
 * Gives a `describeTable` that tries the lead's separator first, and then a file's own.
 * @param index that of the file to describe
 * @param mayDiffer whether the files may have different columns
 */
export function describingLike(lead: Lead, index: number, mayDiffer: boolean): typeof describeTable {
  return (name, head, coding, request, warn) => {
    const header = lead.table.firstRow.isHeader;
    // A header that is in doubt needs no warning beside other files, since those must start with the same names.
    if (index === lead.index)
      return describeTable(
        name,
        head,
        coding,
        header && !lead.isAlone ? { ...request, header } : request,
        warn,
      );
    if (startsLike(lead, name, head)) return { ...lead.table, format: { ...lead.table.format, coding } };
    const attempt = (options: Partial<CsvRequest>): Attempt => {
      const warnings: Attempt['warnings'] = [];
      const note = (line: number, text: string): void => void warnings.push([line, text]);
      try {
        return { table: describeTable(name, head, coding, { ...request, ...options }, note), warnings };
      } catch (thrown) {
        return { thrown, warnings };
      }
    };
    const likeness = ({ table }: Attempt): number => (table ? likenessOf(table, lead.table, request) : -1);
    let best = attempt({ header, sep: separatorOf(lead.table) });
    if (likeness(best) < 1) {
      const own = attempt({ header });
      if (likeness(own) > likeness(best)) best = own;
    }
    const { table } = best;
    if (!table) throw best.thrown;
    for (const [line, text] of best.warnings) warn(line, text);
    if (header && likeness(best) < 1 && !(mayDiffer && likeness(best) > 0))
      throw otherColumns(table, lead, request);
    if (header) {
      refuseMovedRepeats(table, lead, request);
      return table;
    }
    if (request.header === undefined && table.firstRow.isPlainlyHeader) {
      const problem = `the first row looks like a header, but ${lead.name} has none.`;
      const advice = 'Read the two kinds of file apart, or set { header: false } if it is data.';
      throw new Flaw('content', table.firstRow.line, `${problem} ${advice}`);
    }
    if (mayDiffer) return table;
    // With the lead's width, a row of another is a malformed row like any other.
    const { width, minWidth } = lead.table.format.rules;
    const rules = { ...table.format.rules, width, minWidth };
    return { ...table, named: lead.table.named, format: { ...table.format, rules } };
  };
}

/** Whether a file has the lead's very header. Most have, and describing one costs more than reading a small file. */
function startsLike({ name, table, preamble }: Lead, ownName: string, { bytes }: Head): boolean {
  const isWholeHeader = table.firstRow.isHeader && preamble.at(-1) === LF;
  const isSameKind = JSON.stringify(habitsOf(name)) === JSON.stringify(habitsOf(ownName));
  return isWholeHeader && isSameKind && preamble.every((byte, index) => bytes[index] === byte);
}

interface Attempt {
  readonly table?: Table;
  readonly thrown?: unknown;
  readonly warnings: [line: number, text: string][];
}

function keysOf({ firstRow }: Table): Set<string> {
  return new Set(firstRow.cells.map(nameKey).filter((key) => key !== ''));
}

/** 1 for the same columns as the lead's, 0 for none of them, and between those for some. */
function likenessOf(table: Table, lead: Table, { schema }: CsvRequest): number {
  if (!lead.firstRow.isHeader) return Number(table.firstRow.cells.length === lead.firstRow.cells.length);
  const [own, leads] = [keysOf(table), keysOf(lead)];
  if (schema?.every(({ name }) => own.has(nameKey(name)))) return 1;
  // A schema with other names goes by position, so the files must agree on the order too.
  if (schema) return Number([...own].join('\n') === [...leads].join('\n'));
  const all = new Set([...own, ...leads]).size;
  return all === 0 ? 1 : (own.size + leads.size - all) / all;
}

/** For the key of each name in a header, the columns that have it, as text such as `"a" in column 1`. */
function placesOfNames({ firstRow }: Table): Map<string, string[]> {
  const places = new Map<string, string[]>();
  for (const [position, cell] of firstRow.cells.entries()) {
    const key = nameKey(cell);
    const place = `${describe(spellingOf(cell))} in column ${position + 1}`;
    if (key !== '') places.set(key, [...(places.get(key) ?? []), place]);
  }
  return places;
}

/** Columns that share a name, in any letter case, are told apart by position, so every file must have them alike. */
function refuseMovedRepeats(table: Table, lead: Lead, { schema }: CsvRequest): void {
  const [own, leads] = [placesOfNames(table), placesOfNames(lead.table)];
  const declared = schema?.map(({ name }) => nameKey(name));
  const read = declared?.every((key) => own.has(key)) ? declared : own.keys();
  for (const key of read) {
    const [here, there] = [own.get(key) ?? [], leads.get(key) ?? []];
    if (Math.max(here.length, there.length) < 2 || here.join() === there.join()) continue;
    throw new Flaw(
      'content',
      table.firstRow.line,
      `the header has ${here.join(' and ')}, but ${lead.name} has ${there.join(' and ') || 'no such name'}. ` +
        'Columns that share a name, in any letter case, cannot be matched by it. Rename them, or read the files apart.',
    );
  }
}

function otherColumns(table: Table, lead: Lead, request: CsvRequest): Flaw {
  const listed = (names: readonly string[]): string =>
    names.slice(0, LISTED_NAMES).map(describe).join(', ') + (names.length > LISTED_NAMES ? ' and more' : '');
  const onlyIn = (one: Table, other: Table): string[] =>
    one.firstRow.cells.filter((cell) => cell !== '' && !keysOf(other).has(nameKey(cell)));
  const [extra, missing] = [onlyIn(table, lead.table), onlyIn(lead.table, table)];
  const { line } = table.firstRow;
  const pick = 'If it is not of this table, leave it out with a glob or pathGlobFilter.';
  if (extra.length + missing.length === 0) {
    const problem = `the header has its names in another order than that of ${lead.name}, and the schema goes by position.`;
    return new Flaw('content', line, `${problem} Use the header's names in the schema.`);
  }
  if (missing.length === keysOf(lead.table).size) {
    const problem = `the first row is ${listed(extra)}, but ${lead.name} has the header ${listed(missing)}.`;
    const advice = request.header ? '' : ' If no file has a header, set { header: false }.';
    return new Flaw('content', line, `${problem} ${pick}${advice}`);
  }
  const differences = [
    ...(missing.length > 0 ? [`lacks ${listed(missing)}`] : []),
    ...(extra.length > 0 ? [`has ${listed(extra)}`] : []),
  ];
  const merge = request.schema ? '' : ' To read what a file lacks as NULL, set { mergeSchema: true }.';
  return new Flaw(
    'content',
    line,
    `the header ${differences.join(' and ')}, unlike that of ${lead.name}.${merge} ${pick}`,
  );
}
