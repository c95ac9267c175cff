/** The data. A domain is a type with a pool of values, so the generator knows which operations can fail on it. */

import type { Term } from '../program.ts';

const words = (text: string) => text.trim().split(/\s+/);

export const DOMAINS = {
  int: { type: 'int', values: [0, 1, 1, 2, 3, -1, -3, 5, 7, 15, -15, 25] },
  wideInt: { type: 'int', values: [0, 1, -1, 46341, 1250, -1350, 2147483647, -2147483648] },
  long: { type: 'bigint', values: [0, 1, 2, 2, 3, -1, -2, 5, 10, 25, -25, 45] },
  wideLong: {
    type: 'bigint',
    values: [
      0,
      1,
      -1,
      ...words(`2147483648 -3037000500 9007199254740991 9007199254740992 9007199254740993 -9007199254740993
        1234567890123456785 9223372036854775807 -9223372036854775808`).map((long) => ({ long })),
    ],
  },
  double: {
    type: 'double',
    values:
      words(`0 -0 1 2 -3 0.5 1.5 2.5 -2.5 -0.5 0.125 1.005 2.675 -0.045 0.1 0.30000000000000004 25 1234.5
      NaN NaN`).map((double) => ({ double })),
  },
  wideDouble: {
    type: 'double',
    values:
      words(`-0 1 0.001 0.0009 1e-7 5e-324 9999999.5 10000000 123456789.125 0.49999999999999994 2147483647.5
      9007199254740992 9223372036854775808 -1e21 1e100 NaN Infinity -Infinity`).map((double) => ({ double })),
  },
  string: {
    type: 'string',
    values: [
      ...words(
        `a a b B ab a,b,,c, a.b 50%_ it's "q" back\\slash NULL 12 Straße İstanbul ΟΔΟΣ é e\u0301 日本語 ｚ 😀 a😀b`,
      ),
      ...[
        '',
        ' ',
        '  tea 42 ',
        'tab\there',
        'two\nlines',
        '\u00a0x',
        'a text of more than twenty characters',
      ],
      '東京都千代田区丸の内一丁目九番一号東京駅構内',
    ],
  },
  wholeText: { type: 'string', values: ['0', '1', '2', '-3', '+5', '007', ' 25 ', '-0'] },
  numberText: {
    type: 'string',
    values: ['1', '2.5', '-0.0', '.5', '5.', '1e3', ' 1.005 ', 'NaN', 'inf', '-Infinity', '1.5d', '1E-400'],
  },
  truthText: { type: 'string', values: ['true', 'FALSE', 't', 'n', 'Yes', '0', '1', ' true '] },
  timeText: {
    type: 'string',
    values: [
      ...words(`2024-02-29 1970-01-01 2021-3-7 1999 2000-12 1969-12-31T23:59:59.5 2024-02-29T23:30:00-02:00
        2021-03-07T01:02:03Z`),
      ...['2021-03-07 08:09:10.123456', ' 2000-01-01 ', '2000-01-01 7:05'],
    ],
  },
  boolean: { type: 'boolean', values: [true, false] },
  date: {
    type: 'date',
    values: words(
      '1970-01-01 1969-12-31 2000-01-01 2021-03-07 2024-02-29 1900-03-01 1582-10-10 9999-12-30',
    ).map((date) => ({ date })),
  },
  timestamp: {
    type: 'timestamp',
    values: words(`1970-01-01T00:00:00 1969-12-31T23:59:59.500 2000-01-01T00:00:00 2021-03-07T08:09:10.120
      2024-02-29T23:59:59.999 1900-03-01T12:00:00 2038-01-19T03:14:08`).map((timestamp) => ({ timestamp })),
  },
  binary: {
    type: 'binary',
    values: [[], [0], [97], [97, 98], [195, 169], [127, 1]].map((bytes) => ({ bytes })),
  },
  ints: { type: 'array<int>', values: [[], [1], [1, 2, 3], [3, null], [null], [1, 2], [-1, 0, 0, 25]] },
  strings: { type: 'array<string>', values: [[], [''], ['a', 'b'], ['日本語', null], ['a, b', '😀', 'a']] },
  struct: {
    type: 'struct<x:int,y:string>',
    values: [
      [1, 'a'],
      [1, null],
      [null, null],
      [-2, '日本語'],
    ],
  },
} satisfies Record<string, { type: string; values: readonly Term[] }>;

export type Domain = keyof typeof DOMAINS;

export const ALL = Object.keys(DOMAINS) as Domain[];
export const WHOLES: readonly Domain[] = ['int', 'long', 'wideInt', 'wideLong'];
export const DOUBLES: readonly Domain[] = ['double', 'wideDouble'];
export const NUMBERS: readonly Domain[] = [...WHOLES, ...DOUBLES];
export const NESTED: readonly Domain[] = ['ints', 'strings', 'struct'];
export const SCALARS: readonly Domain[] = ALL.filter((domain) => !NESTED.includes(domain));

export function valuesOf(domain: Domain): readonly Term[] {
  return DOMAINS[domain].values;
}

/** The domain of a result in which two numbers meet. */
export function wider(a: Domain, b: Domain): Domain {
  const isWide = a.startsWith('wide') || b.startsWith('wide');
  const types = [DOMAINS[a].type, DOMAINS[b].type];
  if (types.includes('double')) return isWide ? 'wideDouble' : 'double';
  if (types.includes('bigint')) return isWide ? 'wideLong' : 'long';
  return isWide ? 'wideInt' : 'int';
}
