/** The table that every engine writes and reads. All of them get it, and report it, in this spelling. */

export const COLUMNS = {
  id: 'int',
  big: 'long',
  x: 'double',
  flag: 'boolean',
  text: 'string',
  day: 'date',
  at: 'timestamp',
  tags: 'array<string>',
  point: 'struct<x:int,label:string>',
  key: 'string',
  year: 'int',
} as const;

/** A long is its digits, and a date or a timestamp is ISO 8601 in UTC. */
export type Row = Record<keyof typeof COLUMNS, unknown>;

const TEXTS = ['plain', null, 'a,b', 'say "hi"', 'two\nlines', 'é😀', 'back\\slash', ' padded ', '', 'NULL'];
const KEYS = [
  'a',
  null,
  'a b',
  '../up',
  'x=y',
  '100%',
  '%41',
  'é😀',
  'a+b',
  '12:30',
  'q?*#[]',
  'end.',
  'NULL',
];
const LONGS = ['0', null, '9007199254740993', '-9223372036854775808', '9223372036854775807'];
const DOUBLES = [0.1, -1.5e300, null, 5e-324, 1 / 3, 1e21, 42];
const DAYS = ['2024-02-29', '1969-12-31', '9999-12-31', null];
const TIMES = ['2024-03-10T02:30:00.123Z', null, '1969-12-31T23:59:59.999Z'];
const TAGS = [['a', null], [], null, ['b']];
const POINTS = [{ x: 1, label: 'a' }, null, { x: null, label: null }];

export const ROWS: Row[] = Array.from({ length: 130 }, (_, id) => {
  const pick = <Item>(items: Item[]): Item => items[id % items.length] as Item;
  return {
    id,
    big: pick(LONGS),
    x: pick(DOUBLES),
    flag: pick([true, false, null]),
    text: pick(TEXTS),
    day: pick(DAYS),
    at: pick(TIMES),
    tags: pick(TAGS),
    point: pick(POINTS),
    key: pick(KEYS),
    year: pick([2023, 2024]),
  };
});
