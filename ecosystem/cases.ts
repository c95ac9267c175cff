/**
 * Each file in cases/ uses one package as its manual shows, and exports two functions that must give the same value:
 * `job(sc)`, which uses the package in tasks, and `alone()`, which plain Node runs with no tabcluster in the way.
 * The values are compared as JSON. A case may also export `skips`, the ways in which it does not run, each with why.
 * `CASES=zod,mathjs` runs those in every way, and `CASES=all` every case.
 */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { expect } from '@playwright/test';

export type Way = 'browser' | 'peer' | 'node' | 'node program' | 'app';

export interface Case {
  name: string;
  path: string;
  alone(): unknown;
}

type Outcomes = Record<string, { value: unknown } | { error: string }>;

const FOLDER = fileURLToPath(new URL('cases', import.meta.url));
const OUTCOMES = 'outcomes: ';

/** By default every case runs in a job script, and only one of each kind in the ways that share most code with that. */
export const ONE_OF_EACH_KIND = /^(?:zod|ml-knn|ml-matrix|ajv|jsquash-jpeg)$/;
/** Each of these loads files of its own in another way, and those reach a peer and a bundle by routes of their own. */
export const WITH_OWN_FILES = /^(?:onnxruntime-web|pdfjs-dist|pyodide|sql-js)/;

/** @param usual the cases that run unless `CASES` is set */
export async function casesFor(way: Way, usual: readonly RegExp[] = [/./]): Promise<Case[]> {
  const { CASES } = process.env;
  const names =
    CASES && CASES !== 'all'
      ? CASES.split(',')
      : readdirSync(FOLDER)
          .flatMap((file) => (file.endsWith('.ts') ? file.slice(0, -'.ts'.length) : []))
          .filter((name) => CASES || usual.some((pattern) => pattern.test(name)));
  const cases: Case[] = [];
  for (const name of names) {
    const path = join(FOLDER, `${name}.ts`);
    const { alone, skips } = await import(pathToFileURL(path).href);
    if (!skips?.[way]) cases.push({ name, path, alone });
  }
  return cases;
}

/** A module whose `runCases(sc)` runs each case, whatever became of the one before, and gives a line of outcomes. */
export function runnerOf(cases: readonly Case[]): string {
  const entries = cases.map(
    ({ name, path }) => `[${JSON.stringify(name)}, () => import(${JSON.stringify(path)})]`,
  );
  return `export async function runCases(sc) {
    const outcomes = {};
    for (const [name, load] of [${entries.join(', ')}]) {
      outcomes[name] = await load().then(({ job }) => job(sc)).then(
        (value) => ({ value }),
        (error) => ({ error: String(error?.stack ?? error) }),
      );
    }
    return ${JSON.stringify(OUTCOMES)} + JSON.stringify(outcomes);
  }`;
}

/** @param printed holds the line that `runCases` gave */
export async function expectSameAsAlone(cases: readonly Case[], printed: string): Promise<void> {
  const line = printed.split('\n').find((each) => each.startsWith(OUTCOMES));
  const outcomes: Outcomes = JSON.parse(line?.slice(OUTCOMES.length) ?? '{}');
  for (const { name, alone } of cases)
    expect.soft(outcomes[name], name).toEqual({ value: JSON.parse(JSON.stringify(await alone())) });
}
