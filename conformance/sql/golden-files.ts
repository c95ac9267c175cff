/** Reads Spark's golden files: SQL statements with the results that Spark's own tests expect. */

import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sparkTests } from '../material.ts';
import type { Result } from './result.ts';

export interface GoldenFile {
  /** Its path without an extension, such as `subquery/in-subquery/in-basic`. */
  readonly name: string;
  /** The settings, as `name=value`, under which all its results were taken. */
  readonly settings: readonly string[];
  readonly statements: readonly { readonly text: string; readonly result: Result }[];
}

const EXTENSION = '.sql.out';
/** Spark's test suite runs these folders with settings that their files do not name. */
const FOLDER_SETTINGS = {
  'nonansi/': 'spark.sql.ansi.enabled=false',
  'timestampNTZ/': 'spark.sql.timestampType=TIMESTAMP_NTZ',
};

export function goldenNames(): string[] {
  const paths = readdirSync(join(sparkTests(), 'sql-tests/results'), { recursive: true, encoding: 'utf8' });
  return paths
    .filter((path) => path.endsWith(EXTENSION))
    .map((path) => path.slice(0, -EXTENSION.length).replaceAll('\\', '/'))
    .sort();
}

export function readGolden(name: string): GoldenFile {
  const root = join(sparkTests(), 'sql-tests');
  const input = join(root, 'inputs', `${name}.sql`);
  const lines = existsSync(input) ? readFileSync(input, 'utf8').split('\n') : [];
  const settings = [
    ...Object.entries(FOLDER_SETTINGS).flatMap(([folder, setting]) =>
      name.startsWith(folder) ? setting : [],
    ),
    ...lines.flatMap((line) =>
      line.startsWith('--SET ') ? line.slice('--SET '.length).split(/,\s*(?=spark\.)/) : [],
    ),
  ];
  const [, ...blocks] = readFileSync(join(root, 'results', name + EXTENSION), 'utf8').split(/^-- !query\n/m);
  const statements = blocks.map((block) => {
    const [text = '', schema = '', output = ''] = block.split(/^-- !query (?:schema|output)\n/m);
    return { text: text.trim(), result: resultOf(schema.trim(), output.trimEnd()) };
  });
  return { name, settings, statements };
}

function resultOf(schema: string, output: string): Result {
  if (schema !== 'struct<>' || !/^(?:org|java|scala|pyspark)\.[\w.]+(?:Exception|Error)/.test(output))
    return { schema, output };
  return { errorClass: /"errorClass" : "(.*?)"/.exec(output)?.[1] ?? 'UNKNOWN' };
}
