/** Test material that others wrote: Spark's own SQL tests, and TPC data. It is fetched on first use, and never committed. */

import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ensurePySpark, ensurePythonPackages, PYSPARK_VERSION, step } from '../scripts/pyspark.ts';

export type Benchmark = 'tpch' | 'tpcds';

export const MATERIAL = resolve('.pyspark/material');
const GENERATOR = { 'tpcgen-cli': '4.0.0' };

/** A folder of the material. `make` fills a draft of it, so an interrupted run leaves nothing that looks whole. */
function folder(name: string, make: (draft: string, python: string) => void): string {
  const path = join(MATERIAL, name);
  if (existsSync(path)) return path;
  const { python } = ensurePySpark();
  const draft = `${path}.draft`;
  rmSync(draft, { recursive: true, force: true });
  mkdirSync(draft, { recursive: true });
  make(draft, python);
  renameSync(draft, path);
  return path;
}

/** The unpacked tests of Spark's SQL module. */
export function sparkTests(): string {
  return folder('spark-tests', (draft, python) => {
    const artifact = `org.apache.spark:spark-sql_2.13:${PYSPARK_VERSION}:jar:tests`;
    step(
      'mvn',
      ['--quiet', 'dependency:copy', `-Dartifact=${artifact}`, `-DoutputDirectory=${draft}`],
      `Maven could not fetch ${artifact}. Install it, for example with "apt install maven" or "brew install maven".`,
    );
    const jar = join(draft, `spark-sql_2.13-${PYSPARK_VERSION}-tests.jar`);
    step(python, ['-m', 'zipfile', '--extract', jar, draft], `${jar} could not be unpacked.`);
    rmSync(jar);
  });
}

/** The text of each query as Spark's tests have it, by a name such as `q14a`, in order. */
export function tpcQueries(benchmark: Benchmark): Map<string, string> {
  const texts = filesIn(join(sparkTests(), benchmark), '.sql');
  return new Map([...texts].map(([name, path]) => [name, readFileSync(path, 'utf8')]));
}

/** The path of each table's Parquet file, by the table's name. */
export function tpcTables(benchmark: Benchmark, scale: number): Map<string, string> {
  const tables = folder(`${benchmark}-${scale}`, (draft, python) => {
    ensurePythonPackages(python, GENERATOR);
    step(
      join(dirname(python), 'tpcgen-cli'),
      [benchmark, 'parquet', '--scale-factor', String(scale), '--output-dir', draft],
      `The ${benchmark} data of scale ${scale} could not be generated.`,
    );
  });
  return filesIn(tables, '.parquet');
}

function filesIn(path: string, extension: string): Map<string, string> {
  const names = readdirSync(path).filter((name) => name.endsWith(extension));
  names.sort(new Intl.Collator('en', { numeric: true }).compare);
  return new Map(names.map((name) => [basename(name, extension), join(path, name)]));
}
