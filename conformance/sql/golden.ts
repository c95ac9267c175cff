/** Runs Spark's golden queries, and counts how our results compare. */

import { askPySpark, type Question, recalledAnswers } from './ask-pyspark.ts';
import type { InSession, Subject } from './ask-tabcluster.ts';
import { explainedOutcome } from './explained.ts';
import { type GoldenFile, goldenNames, readGolden } from './golden-files.ts';
import { loadTables, prepare, TEST_DATA, targetOf } from './golden-tables.ts';
import { judge, type Outcome } from './judge.ts';
import { type Case, caseText, countsText } from './report.ts';

export interface GoldenOptions {
  /** The outcomes whose queries are printed. */
  readonly show: readonly Outcome[];
  /** Whether PySpark may be started, for the results that depend on a time zone or a setting. */
  readonly asksPySpark: boolean;
}

/** The files on joins, grouping, subqueries, CTEs, set operations and windows. */
const CORE =
  /^(?!udf\/|nonansi\/)(?:subquery\/|(?:.*\/)?(?:.*join|group|having|select_having|cte|with$|union|except|intersect|set-op|window))/;
const QUERY =
  /^(?:\s|--.*\n|\/\*[\s\S]*?\*\/)*(?:\(|(?:select|with|values|from|table)\b)(?![\s\S]*\binsert\s+(?:into|overwrite)\b)/i;
const SET = /^(?:re)?set\b/i;
const NO_TABLES = new Map<string, string>();
/** The outcomes that another time zone or setting may explain. */
const SUSPECT: readonly Outcome[] = ['different', 'other types', 'accepted', 'failed'];

/** Runs a file's statements in order, and gives a case for each that is a query. */
async function runFile(
  subject: Subject,
  file: GoldenFile,
  recall: (question: Question) => Case['spark'] | undefined,
): Promise<(Case & { question: Question })[]> {
  const cases: (Case & { question: Question })[] = [];
  const setUp = [TEST_DATA];
  const missing = new Set<string>();
  await loadTables(subject, file.statements.map(({ text }) => text).join('\n'));
  for (const { text, result } of file.statements) {
    if (QUERY.test(text)) {
      const question = { tables: NO_TABLES, setUp: [...setUp], text };
      const ours = await subject.ask(text);
      let [spark, outcome] = [result, await judge(text, result, ours, subject.ask)];
      const words = text.toLowerCase().split(/\W+/);
      if (outcome !== 'same' && words.some((word) => missing.has(word))) outcome = 'blocked';
      const second = SUSPECT.includes(outcome) ? recall(question) : undefined;
      if (second && !('errorClass' in second && second.errorClass === 'TABLE_OR_VIEW_NOT_FOUND'))
        [spark, outcome] = [second, await judge(text, second, ours, subject.ask)];
      if (outcome === 'different') outcome = explainedOutcome(file.name, text);
      cases.push({ name: file.name, text, spark, ours, outcome, question });
    } else if ('output' in result && !SET.test(text)) {
      const target = targetOf(text);
      if (target) setUp.push(text);
      const isDone = await prepare(subject, text).then(
        () => true,
        () => false,
      );
      if (target && isDone && /^create/i.test(text)) missing.delete(target);
      if (!target || isDone) continue;
      missing.add(target);
      await subject.ask(`DROP VIEW IF EXISTS ${target}`);
    }
  }
  return cases;
}

/**
 * Runs the files whose names start with any of `prefixes`, or all. Gives whether none gave other rows in silence.
 * The files' results were taken in Los Angeles time, some under special settings. Where ours differs from one, the
 * judge is PySpark in UTC and with its defaults, which are our rules.
 */
export async function runGolden(
  inSession: InSession,
  prefixes: readonly string[],
  { show, asksPySpark }: GoldenOptions,
): Promise<boolean> {
  const isChosen = (name: string) =>
    prefixes.some((prefix) => (prefix === 'core' ? CORE.test(name) : name.startsWith(prefix)));
  const files = goldenNames()
    .filter((name) => prefixes.length === 0 || isChosen(name))
    .map(readGolden);
  if (files.length === 0) throw new Error(`No golden file's name starts with ${prefixes.join(' or ')}.`);
  const run = (file: GoldenFile) =>
    inSession((subject) => runFile(subject, file, (question) => recalledAnswers([question])[0]));
  const results = new Map<GoldenFile, Awaited<ReturnType<typeof run>>>();
  for (const file of files) results.set(file, await run(file));
  if (asksPySpark) {
    const doubted = [...results].map(([file, cases]) => {
      const questions = cases
        .filter(({ outcome }) => SUSPECT.includes(outcome))
        .map(({ question }) => question);
      const known = recalledAnswers(questions);
      return { file, questions: questions.filter((_, index) => !known[index]) };
    });
    askPySpark(doubted.flatMap(({ questions }) => questions));
    for (const { file, questions } of doubted) if (questions.length > 0) results.set(file, await run(file));
  }
  const cases = [...results.values()].flat();
  for (const one of cases) if (show.includes(one.outcome)) console.log(caseText(one));
  for (const [{ name }, own] of results) if (own.length > 0) console.log(`${name}: ${countsText(own)}`);
  console.log(
    `\nJoins, grouping, subqueries, CTEs, set operations and windows: ${countsText(cases.filter(({ name }) => CORE.test(name)))}`,
  );
  console.log(`All ${cases.length} queries: ${countsText(cases)}`);
  return cases.every(({ outcome }) => outcome !== 'different');
}
