import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { planChart } from './chart-plan.ts';
import { toCsv, toJson } from './export.ts';
import { cellText, type Result, resultOf } from './result.ts';
import { rowOrder } from './row-order.ts';

function table(value: unknown): Result {
  const result = resultOf(value);
  if (!result) throw new Error('It made no table.');
  return result;
}

const textsOf = (result: Result) =>
  Object.fromEntries(result.columns.map(({ name, cells }) => [name, Array.from(cells, cellText)]));

test.each([
  ['a Map', new Map([['a', 1]])],
  ['pairs', [['a', 1]]],
  ['a plain object', { a: 1 }],
])('%s makes a table of keys and values', (_, value) => {
  expect(textsOf(table(value))).toEqual({ key: ['a'], value: ['1'] });
});

test('records of different shapes share columns, and a pair spreads its record', () => {
  expect(textsOf(table([{ a: 1 }, { b: null, a: -0 }]))).toEqual({ a: ['1', '-0'], b: ['', 'null'] });
  expect(textsOf(table([['k', { n: 2n }]]))).toEqual({ key: ['k'], n: ['2'] });
});

test('scalars and empty collections make no table', () => {
  expect([7, 'text', null, [], new Map(), new Date(0)].filter(resultOf)).toEqual([]);
});

test('a table keeps what it was given, whatever the script changes afterwards', () => {
  const row = { items: [1] };
  const result = table([row]);
  row.items.push(2);
  expect(textsOf(result)).toEqual({ items: ['[ 1 ]'] });
});

test('numbers sort as numbers, with missing ones last either way', () => {
  const { columns, rowCount } = table([10, null, 9n, Number.NaN, -1]);
  expect(rowOrder(columns[0], rowCount, 'ascending')).toEqual([4, 2, 0, 1, 3]);
  expect(rowOrder(columns[0], rowCount, 'descending')).toEqual([0, 2, 4, 1, 3]);
});

test.each([
  [
    'bars',
    [
      { item: 'a', n: 1 },
      { item: 'b', n: 2 },
    ],
  ],
  [
    'line',
    [
      { day: new Date(0), n: 1 },
      { day: new Date(1), n: 2 },
    ],
  ],
  [
    'points',
    [
      { x: 2, y: 1 },
      { x: 1, y: 2 },
    ],
  ],
  [
    undefined,
    [
      { item: 'a', n: 1 },
      { item: 'a', n: 2 },
    ],
  ],
  [
    undefined,
    [
      { item: 'a', n: Number.NaN },
      { item: 'b', n: null },
    ],
  ],
  [undefined, ['a', 'b']],
])('the chart is %s for %j', (kind, rows) => {
  expect(planChart(table(rows))?.kind).toBe(kind);
});

test('CSV guards formulas in cells and names, leaves numbers alone, and says so', () => {
  const { text, changes } = toCsv(table([{ '=name': '=1+1', n: -5, text: 'é,"b"\nc', at: ' @x' }]));
  expect(parse(text, { bom: true })).toEqual([
    ["'=name", 'n', 'text', 'at'],
    ["'=1+1", '-5', 'é,"b"\nc', "' @x"],
  ]);
  expect(changes).toEqual([expect.stringContaining('apostrophe')]);
});

const ODD = { big: 2n ** 70n, nan: Number.NaN, map: new Map([[1, new Set([2n])]]), date: new Date(0) };

test('CSV keeps bigints, NaN, Maps and dates', () => {
  expect(parse(toCsv(table([ODD])).text)[1]).toEqual([
    '1180591620717411303424',
    'NaN',
    '[[1,["2"]]]',
    '1970-01-01T00:00:00.000Z',
  ]);
});

test('JSON keeps them too, and reports each change', () => {
  const loop: unknown[] = [];
  loop.push(loop);
  const { text, changes } = toJson(table([{ ...ODD, loop }, JSON.parse('{"__proto__":1}')]));
  expect(text.split('\n').slice(1, 3)).toEqual([
    '{"big":"1180591620717411303424","nan":"NaN","map":[[1,["2"]]],"date":"1970-01-01T00:00:00.000Z","loop":["[Circular]"]},',
    '{"__proto__":1}',
  ]);
  expect(changes).toHaveLength(6);
});
