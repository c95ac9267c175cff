/** Reads Spark's golden files: SQL statements with the results that Spark's own tests expect. */

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { sparkTests } from '../material.ts';
import type { Result } from './result.ts';

export interface GoldenFile {
  /** Its path without an extension, such as `subquery/in-subquery/in-basic`. */
  readonly name: string;
  readonly statements: readonly { readonly text: string; readonly result: Result }[];
}

const EXTENSION = '.sql.out';

export function goldenNames(): string[] {
  const paths = readdirSync(join(sparkTests(), 'sql-tests/results'), { recursive: true, encoding: 'utf8' });
  return paths
    .filter((path) => path.endsWith(EXTENSION))
    .map((path) => path.slice(0, -EXTENSION.length).replaceAll('\\', '/'))
    .sort();
}

export function readGolden(name: string): GoldenFile {
  const path = join(sparkTests(), 'sql-tests/results', name + EXTENSION);
  const [, ...blocks] = readFileSync(path, 'utf8').split(/^-- !query\n/m);
  const statements = blocks.map((block) => {
    const [text = '', schema = '', output = ''] = block.split(/^-- !query (?:schema|output)\n/m);
    return { text: text.trim(), result: resultOf(schema.trim(), output.trimEnd()) };
  });
  return { name, statements };
}

function resultOf(schema: string, output: string): Result {
  if (schema !== 'struct<>' || !/^(?:org|java|scala|pyspark)\.[\w.]+(?:Exception|Error)/.test(output))
    return { schema, output };
  return { errorClass: /"errorClass" : "(.*?)"/.exec(output)?.[1] ?? 'UNKNOWN' };
}
