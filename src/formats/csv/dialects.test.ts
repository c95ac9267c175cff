import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type WrittenTable, writtenTables } from '../testing/dialects.ts';
import { readCsv } from '../testing/files.ts';

/** For a longer search, set CSV_SEED and CSV_RUNS. */
const RUNS = { seed: Number(process.env.CSV_SEED ?? 20_260), numRuns: Number(process.env.CSV_RUNS ?? 400) };
const NAMES_AN_OPTION = /\b(?:header|sep|skipRows|decimal|dateFormat|nullValue|schema|quote)\b/;

/** What the reader makes of a table, and what it says that could excuse a difference. */
async function outcomeOf({ text, style, hasTitle }: WrittenTable) {
  try {
    const { columns, rows, warnings } = await readCsv(text, {
      nullValues: style.nullValue ? [style.nullValue] : [],
    });
    const isRoutine = (warning: string) =>
      /orders as text/.test(warning) ||
      (hasTitle && /taken for a title, and the table starts at line 2/.test(warning));
    return {
      table: { names: columns.map(({ name }) => name), rows },
      remarks: warnings.filter((each) => !isRoutine(each)),
    };
  } catch (thrown) {
    expect(thrown).toMatchObject({ code: 'BAD_INPUT' });
    return { table: undefined, remarks: [(thrown as Error).message] };
  }
}

function expected({ names, rows, style }: WrittenTable) {
  const width = rows[0]?.length ?? 0;
  // A last column with no name and no values is only a separator at the end of each row.
  const isPadded = !names && style.nullValue === '' && rows.every((row) => row.at(-1) === null);
  const kept = isPadded ? width - 1 : width;
  return {
    names: names ?? Array.from({ length: kept }, (_, index) => `_c${index}`),
    rows: rows.map((row) => row.slice(0, kept)),
  };
}

test('a table in any dialect, with or without a header, reads back the same or with a word on what to set', async () => {
  let quiet = 0;
  await fc.assert(
    fc.asyncProperty(writtenTables(false), async (written) => {
      const { table, remarks } = await outcomeOf(written);
      if (remarks.length === 0) {
        expect(table).toEqual(expected(written));
        quiet++;
      } else if (!isDeepStrictEqual(table, expected(written)))
        expect(remarks.join()).toMatch(NAMES_AN_OPTION);
    }),
    RUNS,
  );
  // A reader that warned of every file would pass the property.
  expect(quiet).toBeGreaterThan(RUNS.numRuns / 2);
});

test('an ordinary table under ordinary names reads back the same, with no warning', async () => {
  await fc.assert(
    fc.asyncProperty(writtenTables(true), async (written) => {
      expect(await outcomeOf(written)).toEqual({ table: expected(written), remarks: [] });
    }),
    RUNS,
  );
});
