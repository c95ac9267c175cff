import { type Context, createContext } from 'tabcluster';
import { createSession, type DataFrame, F } from 'tabcluster/sql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { differenceText } from '../../conformance/compare.ts';
import { outcomeOf, unreached } from '../../conformance/coverage.ts';
import { generate } from '../../conformance/generate/programs.ts';
import { answerTo, CONTEXT_OPTIONS } from '../../conformance/interpret.ts';
import {
  type Answer,
  type Cell,
  call,
  f,
  fingerprint,
  type Program,
  programText,
  SC,
} from '../../conformance/program.ts';
import recorded from '../../conformance/recorded.jsonl?raw';
import { parseRecording } from '../../conformance/recording.ts';
import { judge } from '../../conformance/verdict.ts';

const recording = parseRecording(recorded);
const answers = recording.answers.map(([, answer]) => answer);
const programs = generate(recording.seed, answers.length);
const cases = programs.map((program, index) => ({ index, program, pyspark: answers[index] as Answer }));

let sc: Context;
beforeAll(async () => {
  sc = await createContext(CONTEXT_OPTIONS);
  // Many programs give a hint that their join cannot honour.
  sc.setLogLevel('error');
});
afterAll(() => sc.stop());

describe('the recording', () => {
  test('is of the programs that the generator writes now', async () => {
    expect(await Promise.all(programs.map(fingerprint)), 'Run: npm run conformance -- --record').toEqual(
      recording.answers.map(([recordedFor]) => recordedFor),
    );
  });

  test('reaches every operator, and is mostly of programs that give rows', () => {
    const share = (outcome: string) =>
      answers.filter((answer) => outcomeOf(answer) === outcome).length / answers.length;
    expect(answers.length).toBeGreaterThanOrEqual(300);
    expect(unreached(programs, answers)).toEqual([]);
    expect(share('rows')).toBeGreaterThan(0.75);
    expect(share('nothing')).toBeGreaterThan(0);
    expect(share('error')).toBeGreaterThan(0.05);
  });
});

describe(`agrees with PySpark ${recording.pyspark}`, () => {
  test.each(cases)('on program $index, of the family $program.family', async ({ program, pyspark }) => {
    const verdict = judge(program, pyspark, await answerTo(program, sc));
    const difference = verdict.kind === 'different' ? differenceText(verdict.difference) : undefined;
    expect(difference, programText(program)).toBeUndefined();
  });

  test('that a set holds 0 for -0', async () => {
    const zeros = await createSession(sc).createDataFrame([[-0], [0]], 'd double');
    expect(await zeros.select(F.collectSet('d').alias('set')).collect()).toEqual([{ set: [0] }]);
  });

  test('on the name of a shifted date', async () => {
    const days = await createSession(sc).createDataFrame([], 'day date');
    expect(days.selectExpr('1 + day - 2').columns).toEqual(['date_sub(date_add(day, 1), 2)']);
  });

  test.each<[string, (ids: DataFrame) => unknown]>([
    ['UNRESOLVED_COLUMN_AMONG_FIELD_NAMES', (ids) => ids.dropDuplicates(['absent'])],
    ['UNRESOLVED_COLUMN_AMONG_FIELD_NAMES', (ids) => ids.unionByName(ids.toDF('other'))],
    ['INVALID_WHERE_CONDITION', (ids) => ids.filter('sum(id) > 1')],
    ['INVALID_SQL_SYNTAX.EMPTY_IN_PREDICATE', (ids) => ids.filter('id IN ()')],
    ['INVALID_EXTRACT_BASE_FIELD_TYPE', (ids) => ids.selectExpr('id[0]')],
    ['DATATYPE_MISMATCH.UNEXPECTED_INPUT_TYPE', (ids) => ids.selectExpr('to_timestamp(array(id))')],
    ['DATATYPE_MISMATCH', (ids) => ids.selectExpr('CAST(id AS date)')],
  ])('on the error class %s', (errorClass, mistake) => {
    expect(() => mistake(createSession(sc).range(1))).toThrow(`[${errorClass}]`);
  });
});

describe('the comparison', () => {
  const program: Program = { family: 'expressions', steps: [], result: null, ordered: true };
  const differs = (pyspark: Answer, ours: Answer, traits: Partial<Program> = {}) =>
    judge({ ...program, ...traits }, pyspark, ours).kind === 'different';
  const row = (...cells: Cell[]): Answer => ({ rows: [cells] });

  test.each<[keyof Answer, (answer: Answer) => Answer]>([
    ['rows', ({ rows = [] }) => ({ rows: rows.slice(1) })],
    ['columns', ({ columns = [] }) => ({ columns: columns.map((name) => `${name} `) })],
    ['schema', ({ schema = '' }) => ({ schema: schema.replace('nullable = true', 'nullable = false') })],
    ['show', ({ show = '' }) => ({ show: show.replace('|', '| ') })],
    ['error', () => ({ error: { kind: 'execution' } })],
  ])('catches a wrong answer planted in %s', async (aspect, spoil) => {
    const found = cases.find(
      ({ pyspark }) => pyspark.show && pyspark.rows?.length && pyspark.schema?.includes('nullable = true'),
    );
    if (!found) throw new Error('No recorded program suits this test.');
    const planted = { ...found.pyspark, ...spoil(found.pyspark) };
    expect(judge(found.program, planted, await answerTo(found.program, sc))).toMatchObject({
      difference: { aspect },
    });
  });

  test.each<[Cell, Cell]>([
    [0, { double: '-0' }],
    [null, { double: 'NaN' }],
    [0.3, 0.1 + 0.2],
    [1, '1'],
    [{ long: '9007199254740992' }, { long: '9007199254740993' }],
    ['é', 'e\u0301'],
    [
      [1, 2],
      [2, 1],
    ],
  ])('tells %j from %j', (a, b) => {
    expect(differs(row(a), row(b))).toBe(true);
  });

  test('minds order only where the program fixes it, and repeats always', () => {
    expect(differs({ rows: [1, 2] }, { rows: [2, 1] })).toBe(true);
    expect(differs({ rows: [1, 2] }, { rows: [2, 1] }, { ordered: false })).toBe(false);
    expect(differs({ rows: [1, 1, 2] }, { rows: [1, 2, 2] }, { ordered: false })).toBe(true);
  });

  test('lets only a sum differ, and only in its last digits', () => {
    const sums = [[0, 1]] as const;
    expect(differs(row(0.3, 0.2), row(0.1 + 0.2, 0.2), { sums })).toBe(false);
    expect(differs(row(0.3, 0.2), row(0.300000000001, 0.2), { sums })).toBe(true);
    expect(differs(row(0.3, 0.3), row(0.3, 0.1 + 0.2), { sums })).toBe(true);
  });

  test('excuses the last digit of pow, and no more', () => {
    const traits = { result: f('pow', 2, 2) };
    expect(differs(row(5.65685424949238), row(5.656854249492381), traits)).toBe(false);
    expect(differs(row(5.65685424949238), row(5.65685424949239), traits)).toBe(true);
    expect(differs(row(5.65685424949238), row(5.656854249492381))).toBe(true);
  });

  test("excuses Java 17's extra digit, but not another number", () => {
    expect(differs(row('4.6116860184273879E18'), row('4.611686018427388E18'))).toBe(false);
    expect(differs(row('4.6116860184273879E18'), row('4.611686018427389E18'))).toBe(true);
  });

  test('wants the same kind and class of error', () => {
    const error = { kind: 'execution', condition: 'DIVIDE_BY_ZERO' } as const;
    expect(differs({ error }, { error })).toBe(false);
    expect(differs({ error }, { error: { ...error, kind: 'analysis' } })).toBe(true);
    expect(differs({ error }, { error: { ...error, condition: 'CAST_OVERFLOW' } })).toBe(true);
  });

  test('does not take a crash for an expected error', async () => {
    const ours = await answerTo({ ...program, result: call(SC, 'absent') }, sc);
    expect(differs({ error: { kind: 'execution' } }, ours)).toBe(true);
  });
});
