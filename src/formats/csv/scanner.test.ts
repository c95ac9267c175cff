import fc from 'fast-check';
import { expect, test } from 'vitest';
import { cellParser } from '../spellings.ts';
import { Dictionary, distinctCells } from './dictionary.ts';
import { ColumnProfiler, emptyProfile } from './profile.ts';
import { Records, type RowRules } from './records.ts';
import { Scanner } from './scanner.ts';

const SEEDED = { seed: 20_010_101, numRuns: 5000 };
const declared = { isDeclared: true };
const RULES: RowRules = {
  separator: 0x3b,
  quote: 0x22,
  escape: -1,
  trims: false,
  width: 1,
  minWidth: 1,
  keepsBlankRows: true,
  failsFast: false,
};

/** One run, with the texts as its only column. */
function scan(texts: string[]): Scanner {
  const scanner = new Scanner(RULES, texts.length);
  scanner.append(new TextEncoder().encode(`${texts.join('\n')}\n`));
  scanner.next(true);
  expect(scanner.rows).toBe(texts.length);
  return scanner;
}

/** Good spellings, perhaps with one character changed, and perhaps cut short. */
function damaged(texts: fc.Arbitrary<string>): string[] {
  const arbitrary = fc
    .tuple(texts, fc.nat(60), fc.constantFrom(...'09-/.,: TZxé'), fc.nat(60))
    .map(([text, at, character, end]) =>
      (at < text.length ? text.slice(0, at) + character + text.slice(at + 1) : text).slice(0, end),
    );
  return fc.sample(arbitrary, SEEDED);
}

/** Checks each value that was read, and gives how many were. */
function countAgreeing(texts: string[], values: Float64Array, parse: (text: string) => unknown): number {
  const read = texts
    .map((text, row) => ({ text, value: values[row] }))
    .filter(({ value }) => !Number.isNaN(value));
  expect(read).toEqual(read.map(({ text }) => ({ text, value: parse(text) })));
  return read.length;
}

const NUMBERS = [
  ...damaged(fc.stringMatching(/^-?\d{1,12}([.,]\d{1,8})?$/)),
  ...damaged(fc.double({ min: -1e6, max: 1e6 }).map(String)).slice(0, 500),
  ...[
    '-0',
    '-0.0',
    '2147483647',
    '2147483648',
    '-2147483648',
    '-2147483649',
    '999999999999999',
    '1'.repeat(40),
  ],
];
const dates = fc.date({ min: new Date('1600-01-01'), max: new Date('2400-01-01'), noInvalidDate: true });
const TIMES = [
  ...damaged(dates.map((date) => date.toISOString().replace('Z', '123Z'))),
  ...damaged(dates.map((date) => date.toISOString().slice(0, 10))),
  ...['0001', '1900', '2000', '2023', '2024', '9999'].flatMap((year) =>
    ['02-28', '02-29', '02-30', '03-01', '12-31', '12-32'].map((day) => `${year}-${day}`),
  ),
];

test('a number read from bytes is the one that its text gives', () => {
  const scanner = scan(NUMBERS);
  const count = (mark: number, parse: (text: string) => unknown) =>
    countAgreeing(NUMBERS, scanner.plainValues(0, 'number', mark), parse);
  expect(count(-1, cellParser('long', 0, declared))).toBeGreaterThan(500);
  expect(count(0x2e, cellParser('double', 0, declared))).toBeGreaterThan(2000);
  expect(count(0x2c, cellParser('double', 1, declared))).toBeGreaterThan(2000);
});

test.each(['date', 'timestamp'] as const)('a %s read from bytes is the one that its text gives', (kind) => {
  const values = scan(TIMES).plainValues(0, kind);
  expect(countAgreeing(TIMES, values, cellParser(kind, 0, declared))).toBeGreaterThan(2000);
});

test('all cells of one form fit the same types', () => {
  const texts = [...NUMBERS, ...TIMES];
  const scanner = scan(texts);
  const profiler = new ColumnProfiler({ isDeclared: false }, []);
  const profileOf = (cells: string[]) => {
    const [profile, own] = [emptyProfile(), scan(cells)];
    profiler.add(profile, own, 0);
    own.close();
    return profile;
  };
  const knows = { numbers: true, times: true };
  const plain = texts.filter((_, row) => scanner.sortByForm(0, row, row + 1, knows).forms.length === 1);
  const examples = scanner.sortByForm(0, 0, texts.length, knows).forms.map(({ row }) => texts[row] as string);
  expect(examples).toHaveLength(8);
  const exampleLike = (text: string) => {
    const pair = scan([...examples, text]);
    const { forms } = pair.sortByForm(0, 0, pair.rows, knows);
    pair.close();
    return examples[forms.find(({ count }) => count === 2)?.row as number] as string;
  };
  for (const text of plain) {
    const [own, standIn] = [text, exampleLike(text)].map((cell) => profileOf([cell]));
    expect([own?.fits, own?.votes], text).toEqual([standIn?.fits, standIn?.votes]);
  }
});

function rowsOf(records: Records, width: number): unknown[] {
  return Array.from({ length: records.rows }, (_, row) => ({
    line: records.lines[row],
    isMalformed: records.malformed[row],
    cells: Array.from({ length: width }, (_, column) => [
      records.text(column, row),
      records.quoted[column * records.capacity + row],
    ]),
  }));
}

test('rows are found as the plain definition finds them, however the bytes are cut', () => {
  const pieces = fc.constantFrom(
    'a;b;c\n',
    'one;"t;wo";3\r\n',
    ';',
    '"',
    '""',
    ' ',
    '\t',
    '\n',
    '\r',
    'é',
    '\\',
    'x'.repeat(70),
  );
  const options = fc.record({
    width: fc.constantFrom(1, 3),
    quote: fc.constantFrom(0x22, -1),
    escape: fc.constantFrom(-1, -1, 0x5c),
    trims: fc.boolean(),
    keepsBlankRows: fc.boolean(),
  });
  const property = fc.property(
    fc.array(pieces, { maxLength: 60, size: 'max' }),
    options,
    fc.integer({ min: 1, max: 200 }),
    (parts, chosen, chunkBytes) => {
      const rules = { ...RULES, ...chosen, minWidth: chosen.width };
      const bytes = new TextEncoder().encode(parts.join(''));
      const [definition, scanner] = [new Records(rules, 1), new Scanner(rules, 5)];
      const [expected, found]: [unknown[], unknown[]] = [[], []];
      definition.append(bytes);
      while (definition.nextOne(true)) expected.push(...rowsOf(definition, rules.width));
      for (let start = 0; start < bytes.length; start += chunkBytes) {
        scanner.append(bytes.subarray(start, start + chunkBytes));
        while (scanner.next(start + chunkBytes >= bytes.length)) found.push(...rowsOf(scanner, rules.width));
      }
      scanner.close();
      expect(found).toEqual(expected);
    },
  );
  fc.assert(property, { ...SEEDED, numRuns: 2000 });
});

test('equal cells share a code, at any length and while the memory grows', () => {
  const distinct = Array.from({ length: 6000 }, (_, index) =>
    `${'é'.repeat(index % 9)}${index >> 2}${'\0'.repeat(index % 4)}`.padStart(index % 300, '-'),
  );
  const texts = [...distinct, ...distinct.toReversed()];
  const scanner = scan(texts);
  const before = scanner.loops.memory.buffer.byteLength;
  const dictionaries = Array.from({ length: 1 + Math.ceil(before / 500_000) }, () => new Dictionary(scanner));
  for (const dictionary of dictionaries) {
    const codes = dictionary.encode(0);
    expect(Array.from(codes, (code) => dictionary.texts[code]).join()).toBe(texts.join());
    expect(dictionary.texts).toHaveLength(new Set(distinct).size);
  }
  expect(scanner.loops.memory.buffer.byteLength).toBeGreaterThan(before);
  expect(scanner.text(0, 7)).toBe(texts[7]);
  expect(distinctCells(scanner, 0, [5, 9, texts.length - 6])).toEqual({
    codes: Int32Array.of(0, 1, 0),
    texts: [texts[5], texts[9]],
  });
});
