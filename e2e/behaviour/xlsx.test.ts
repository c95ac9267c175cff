/** `src/formats/xlsx/xlsx.test.ts` has the rules for cells and tables, on workbooks of other writers. */

import { writeXlsx } from 'hucre/xlsx';
import { folderOf } from 'platform-under-test';
import { type Context, createContext } from 'tabcluster';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { createSession, F } from '../../src/sql.ts';
import { errorOf } from './shared-context.ts';

let sc: Context;
let spark: ReturnType<typeof createSession>;
beforeAll(async () => {
  sc = await createContext({ workers: 2 });
  spark = createSession(sc);
});
afterAll(() => sc.stop());

const workbookOf = (sheets: Record<string, unknown[][]>) =>
  writeXlsx({ sheets: Object.entries(sheets).map(([name, rows]) => ({ name, rows })) } as never);

it('reads the chosen sheet, and says when there is a choice', async () => {
  const warnings: string[] = [];
  onTestFinished(sc.on('log', ({ message }) => warnings.push(message)));
  const day = new Date('2024-02-29');
  const bytes = await workbookOf({
    Notes: [['note'], ['draft']],
    Orders: [
      ['zip', 'day'],
      ['02134', day],
    ],
  });
  const orders = await spark.read.xlsx(new Blob([bytes]), { sheet: 'Orders' });
  expect([await orders.collect(), warnings]).toEqual([[{ zip: '02134', day }], []]);
  await spark.read.xlsx(new File([bytes], 'book.xlsx'));
  expect(warnings).toEqual([
    expect.stringContaining('book.xlsx is read from its sheet "Notes", but also has "Orders"'),
  ]);
});

it('reads a folder of workbooks as one table, without the lock file of an open one', async () => {
  const folder = await folderOf(sc, {
    'month=1/sales.xlsx': await workbookOf({
      Sales: [
        ['city', 'amount'],
        ['Oslo', 1],
      ],
    }),
    'month=2/sales.xlsx': await workbookOf({
      Sales: [
        ['amount', 'city'],
        [2.5, 'Rome'],
      ],
    }),
    'month=2/~$sales.xlsx': 'locked',
    'month=3/sales.xlsx': await workbookOf({ Sales: [['city', 'amount']] }),
  });
  const frame = await spark.read.xlsx(folder);
  expect(await frame.collect()).toEqual([
    { city: 'Oslo', amount: 1, month: 1 },
    { city: 'Rome', amount: 2.5, month: 2 },
  ]);
  expect(await frame.select(F.inputFileName().alias('file')).first()).toEqual({
    file: `${folder}/month=1/sales.xlsx`,
  });
});

it('takes a column without values for text', async () => {
  const frame = await spark.read.xlsx(new Blob([await workbookOf({ Sales: [['city']] })]));
  expect([frame.dtypes, await frame.count()]).toEqual([[['city', 'string']], 0]);
});

it('reads every row of a sheet that is longer than a batch', async () => {
  const rows = Array.from({ length: 70_000 }, (_, id) => [id]);
  const frame = await spark.read.xlsx(new Blob([await workbookOf({ Ids: [['id'], ...rows] })]));
  expect(await frame.count()).toBe(70_000);
  expect(await frame.agg(F.sum('id').alias('sum')).collect()).toEqual([{ sum: 35_000 * 69_999 }]);
});

it.each([
  [{ sheet: 'Other' }, 'has no sheet "Other". Its sheets are "Sales".'],
  [{ sheet: -1 }, 'sheet, unless it is a name, must be a whole number'],
  [{ range: 'C9:A1' }, "range must be cells such as 'B3:F200'"],
  [{ sep: ';' }, 'read.xlsx has no option "sep"'],
])('refuses the options %j', async (options, message) => {
  const file = new Blob([await workbookOf({ Sales: [['id'], [1]] })]);
  expect(await errorOf(() => spark.read.xlsx(file, options as never))).toMatchObject({
    code: 'BAD_INPUT',
    message: expect.stringContaining(message),
  });
});
