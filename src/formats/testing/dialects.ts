/** Random tables of everyday data, as programs and people in many places would write them to CSV. */

import fc from 'fast-check';
import type { Value } from '../../columns/types.ts';

export interface Style {
  readonly sep: string;
  readonly lineEnd: string;
  readonly quotes: 'needed' | 'text' | 'all';
  readonly decimal: '.' | ',';
  readonly dates: 'iso' | 'day-first' | 'month-first' | 'points';
  readonly nullValue: string;
  readonly hasMark: boolean;
  readonly endsLastLine: boolean;
}

interface Cell {
  readonly value: Value;
  write(style: Style): string;
}

export interface WrittenTable {
  readonly text: string;
  readonly style: Style;
  readonly hasTitle: boolean;
  /** `undefined` for a table without a header. */
  readonly names: readonly string[] | undefined;
  readonly rows: readonly (readonly Value[])[];
}

const pick = (words: string) => fc.constantFrom(...words.split('/'));
const between = (min: number, max: number) => fc.noBias(fc.integer({ min, max }));
const asText = (texts: fc.Arbitrary<string>) => texts.map((value): Cell => ({ value, write: () => value }));
const asWhole = (numbers: fc.Arbitrary<number>) =>
  numbers.map((value): Cell => ({ value, write: () => String(value) }));

function dateText(days: number, { dates }: Style): string {
  const iso = new Date(days * 86_400_000).toISOString().slice(0, 10);
  const [year, month, day] = iso.split('-');
  const spellings = {
    iso,
    'day-first': `${day}/${month}/${year}`,
    'month-first': `${month}/${day}/${year}`,
    points: `${day}.${month}.${year}`,
  };
  return spellings[dates];
}

const ORDINARY = {
  count: asWhole(between(-50, 900)),
  price: between(-9999, 999_999).map(
    (cents): Cell => ({
      value: cents / 100,
      write: ({ decimal }) => (cents / 100).toFixed(2).replace('.', decimal),
    }),
  ),
  day: between(0, 20_000).map((value): Cell => ({ value, write: (style) => dateText(value, style) })),
  active: fc.boolean().map((flag): Cell => ({ value: Number(flag), write: () => String(flag) })),
  name: asText(pick("Ann/Bob/Zoë/Ravi/Mei/Olu/Smith, John/O'Hara/Jean-Luc/李明")),
  city: asText(pick('oslo/rome/lima/kyoto/cairo/san juan/perth')),
  comment: asText(pick('fine/late; paid/a "good" one/Paris, Texas/one\ntwo/this|that/5" disk/tab\there')),
  sku: asText(between(1, 9999).map((number) => `AB-${number}`)),
};

const TRICKY = {
  year: asWhole(between(1990, 2030)),
  level: asWhole(between(0, 3)),
  weight: between(1, 99_999).map(
    (grams): Cell => ({
      value: grams / 1000,
      write: ({ decimal }) => String(grams / 1000).replace('.', decimal),
    }),
  ),
  zip: asText(between(0, 9999).map((number) => String(number).padStart(5, '0'))),
  phone: asText(
    between(600_000_000, 699_999_999).map((number) => String(number).replace(/\B(?=(\d{3})+$)/g, ' ')),
  ),
  tag_ids: asText(fc.array(between(1, 40), { minLength: 2, maxLength: 3 }).map((ids) => ids.join(','))),
  genres: asText(
    fc.subarray(['Drama', 'Crime', 'War', 'Comedy'], { minLength: 1 }).map((genres) => genres.join('|')),
  ),
  code: asText(fc.tuple(between(10, 99_999), between(1, 9)).map((parts) => parts.join('e'))),
  id: asText(fc.bigInt(2n ** 54n, 2n ** 62n).map(String)),
};

const CELLS = { ...ORDINARY, ...TRICKY };
type Kind = keyof typeof CELLS;

const ODD_NAMES = ['Flurstück', 'zq', 'Ilość', 'blorp', 'Kreis', 'hue'];
const NAMINGS = {
  plain: (kind: Kind) => kind,
  capitals: (kind: Kind) => kind.toUpperCase(),
  odd: (_: Kind, index: number) => ODD_NAMES[index] as string,
  years: (kind: Kind, index: number) => (index === 0 ? kind : String(2010 + index ** 2)),
  days: (kind: Kind, index: number) => (index === 0 ? kind : `2024-0${index}-01`),
  positions: (_: Kind, index: number) => String(index),
  none: undefined,
};

const styles: fc.Arbitrary<Style> = fc.record({
  sep: fc.constantFrom(',', ';', '\t', '|'),
  lineEnd: fc.constantFrom('\n', '\r\n', '\r'),
  quotes: fc.constantFrom('needed', 'text', 'all'),
  decimal: fc.constantFrom('.', ','),
  dates: fc.constantFrom('iso', 'day-first', 'month-first', 'points'),
  nullValue: fc.constantFrom('', '', 'NA', '\\N', 'NULL'),
  hasMark: fc.boolean(),
  endsLastLine: fc.boolean(),
});

function lineOf(cells: readonly (Cell | null)[], style: Style, hasHeader: boolean): string {
  const written = cells.map((cell) => {
    if (!cell) return style.nullValue;
    const text = cell.write(style);
    // Unquoted, one column without a header and with a comma in each row is the very file that two columns give.
    const special = cells.length === 1 && !hasHeader ? /["\n,;|\t]/ : /["\n]/;
    const isAsked = style.quotes === 'all' || (style.quotes === 'text' && typeof cell.value === 'string');
    return isAsked || special.test(text) || text.includes(style.sep)
      ? `"${text.replaceAll('"', '""')}"`
      : text;
  });
  return written.join(style.sep);
}

/** Whether a column of lists is the very text that numbers with decimal commas would be, where those are usual. */
function passForDecimals(rows: readonly (Cell | null)[][], column: number, { sep, decimal }: Style): boolean {
  const lists = rows.flatMap((row) => row[column]?.value ?? []);
  const arePairs = lists.length > 0 && lists.every((list) => String(list).split(',').length === 2);
  return arePairs && (sep === ';' || decimal === ',' || lists.length > 5);
}

/** @param isOrdinary leaves out what a reader may rightly have doubts about */
export function writtenTables(isOrdinary: boolean): fc.Arbitrary<WrittenTable> {
  const namings = isOrdinary
    ? (['plain', 'capitals'] as const)
    : [...(Object.keys(NAMINGS) as (keyof typeof NAMINGS)[]), 'none' as const];
  const plans = fc.record({
    kinds: fc.shuffledSubarray(Object.keys(isOrdinary ? ORDINARY : CELLS) as Kind[], {
      minLength: isOrdinary ? 2 : 1,
      maxLength: ODD_NAMES.length,
    }),
    naming: fc.constantFrom(...namings),
    style: isOrdinary ? styles.map((style): Style => ({ ...style, dates: 'iso' })) : styles,
    title: isOrdinary ? fc.constant('') : fc.constantFrom('', '', '', '', 'Report for May', 'Export'),
  });
  return plans.chain(({ kinds, naming, style, title }) => {
    const row = fc
      .tuple(...kinds.map((kind) => fc.option(CELLS[kind], { freq: 10 })))
      // A row of nothing but empty cells is blank, and is skipped by design.
      .filter((cells) => cells.some((cell) => cell !== null));
    const tables = fc.array(row, { minLength: 2, maxLength: 12 });
    return tables
      .filter((rows) => naming === 'plain' || !passForDecimals(rows, kinds.indexOf('tag_ids'), style))
      .map((rows) => {
        const nameOf = NAMINGS[naming];
        const names = nameOf && kinds.map(nameOf);
        const header = names ? [names.map((value): Cell => ({ value, write: () => value }))] : [];
        const lines = [...header, ...rows].map((cells) => lineOf(cells, style, names !== undefined));
        // Above one column, or above no header, a title is the very file that a header gives.
        const hasTitle = title !== '' && names !== undefined && kinds.length > 1;
        const body = [...(hasTitle ? [title] : []), ...lines].join(style.lineEnd);
        const text = (style.hasMark ? '\ufeff' : '') + body + (style.endsLastLine ? style.lineEnd : '');
        return {
          text,
          style,
          hasTitle,
          names,
          rows: rows.map((cells) => cells.map((cell) => cell?.value ?? null)),
        };
      });
  });
}
