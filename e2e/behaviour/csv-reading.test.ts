import { createContext } from 'tabcluster';
import { createSession, F } from 'tabcluster/sql';
import { describe, expect, it, onTestFinished } from 'vitest';
import { sessionForFile, tuples } from './shared-session.ts';

const { spark, warnings } = await sessionForFile();
const fileOf = (text: string, name = 'sample.csv') => new File([text], name);

describe('a CSV file that has been opened', () => {
  const ROWS = 300_000;
  const lines = Array.from(
    { length: ROWS },
    (_, id) => `${id},städte-${id % 3},${id % 100}.5,a note on row ${id >> 1}\n`,
  );
  const file = fileOf(`id,region,amount,note\n${lines.join('')}`);
  const TOTALS = [0, 1, 2].map((region) => [`städte-${region}`, 5_000_000, ROWS - 3 + region]);

  async function totalsWithin(memoryBudget: number) {
    const sc = await createContext({ workers: 2, memoryBudget });
    onTestFinished(() => sc.stop());
    const frame = await createSession(sc).read.csv(file);
    const held = (await sc.status()).executors[0]?.memoryBytes as number;
    const totals = await tuples(frame.groupBy('region').agg(F.sum('amount'), F.max('id')).orderBy('region'));
    return { held, totals };
  }

  it('leaves its columns with the executor for queries', async () => {
    const { held, totals } = await totalsWithin(256 * 2 ** 20);
    expect(totals).toEqual(TOTALS);
    expect(held).toBeGreaterThan(12 * ROWS);
  });

  it('gives the same answer within a budget that they do not fit', async () => {
    const budget = 8 * 2 ** 20;
    const { held, totals } = await totalsWithin(budget);
    expect(totals).toEqual(TOTALS);
    expect(held).toBeLessThanOrEqual(budget);
  });

  it('has reported a bad row far down at read', async () => {
    const bad = new File([file, '1,2\n'], 'bad.csv');
    await expect(spark.read.csv(bad)).rejects.toThrow(`bad.csv, line ${ROWS + 2}: the row has 2 fields`);
  });
});

describe("a warning's advice works", () => {
  it('for keys that differ only in letter case', async () => {
    const frame = await spark.read.json(
      fileOf('{"userId":1,"p":{"x":3,"X":4}}\n{"UserId":2}\n', 'keys.json'),
    );
    expect(() => frame.select('userId')).toThrow('Rename the columns in order with toDF');
    expect(await tuples(frame.toDF('upper', 'p', 'lower').select('lower', 'upper'))).toEqual([
      [1, null],
      [null, 2],
    ]);
    const renamed = frame.select(F.col('p').cast('struct<upper: long, lower: long>').alias('p'));
    expect(await tuples(renamed.select('p.lower'))).toEqual([[3], [null]]);
  });

  it('for ids that are too long for a double', async () => {
    const frame = await spark.read.csv(fileOf('id\n1234567890123456789\n999999999999999999\n'));
    expect(warnings).toEqual([expect.stringContaining("cast('long')")]);
    const largest = frame.select(F.max(F.col('id').cast('long')).cast('string'));
    expect(await tuples(largest)).toEqual([['1234567890123456789']]);
  });

  it('for one column, and for columns that runs of spaces separate', async () => {
    const frame = await spark.read.csv(fileOf('x   y\n1   2,5\n10  3,5\n'), { sep: '' });
    expect(warnings).toEqual([]);
    expect(await tuples(frame.select(F.split(F.col('x   y'), ' +')))).toEqual([
      [['1', '2,5']],
      [['10', '3,5']],
    ]);
  });
});
