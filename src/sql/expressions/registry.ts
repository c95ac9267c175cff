/** Every operator and function, by its name in SQL. */

import { nearestNames } from '../../core/nearest-names.ts';
import { analysisError } from './analysis-error.ts';
import type { Rule } from './call-site.ts';
import type { Rules } from './definition.ts';
import { type Literal, literalOf } from './literal.ts';
import { AGGREGATE_RULES } from './rules/aggregates.ts';
import { ARRAY_RULES } from './rules/arrays.ts';
import { COLLECTION_RULES } from './rules/collections.ts';
import { CONVERSION_RULES } from './rules/conversions.ts';
import { DATETIME_RULES } from './rules/datetimes.ts';
import { ENCODING_RULES } from './rules/encodings.ts';
import { GENERATED_RULES } from './rules/generated.ts';
import { GENERATOR_RULES } from './rules/generators.ts';
import { HASH_RULES } from './rules/hashes.ts';
import { HIGHER_ORDER_RULES } from './rules/higher-order.ts';
import { INSTANT_RULES } from './rules/instants.ts';
import { INTERVAL_RULES } from './rules/intervals.ts';
import { JSON_RULES } from './rules/json.ts';
import { LOGIC_RULES } from './rules/logic.ts';
import { MAP_RULES } from './rules/maps.ts';
import { MATHS_RULES } from './rules/maths.ts';
import { NUMBER_RULES } from './rules/numbers.ts';
import { SEARCH_RULES } from './rules/searching.ts';
import { STATISTIC_RULES } from './rules/statistics.ts';
import { STRING_RULES } from './rules/strings.ts';
import { STRUCT_FIELD_RULES } from './rules/struct-fields.ts';
import { WINDOW_RULES } from './rules/windows.ts';
import { isSparkFunction } from './spark-functions.ts';

/** The tables of functions, by family. */
export const FAMILIES: Readonly<Record<string, Rules>> = {
  aggregates: AGGREGATE_RULES,
  arrays: ARRAY_RULES,
  collections: COLLECTION_RULES,
  conversions: CONVERSION_RULES,
  datetimes: DATETIME_RULES,
  intervals: INTERVAL_RULES,
  generators: GENERATOR_RULES,
  json: JSON_RULES,
  lambdas: HIGHER_ORDER_RULES,
  logic: LOGIC_RULES,
  maps: MAP_RULES,
  numbers: NUMBER_RULES,
  strings: STRING_RULES,
  structFields: STRUCT_FIELD_RULES,
  encodings: ENCODING_RULES,
  generated: GENERATED_RULES,
  hashes: HASH_RULES,
  instants: INSTANT_RULES,
  maths: MATHS_RULES,
  searching: SEARCH_RULES,
  statistics: STATISTIC_RULES,
  windows: WINDOW_RULES,
};

const ENTRIES = new Map(Object.values(FAMILIES).flatMap((table) => Object.entries(table)));

export function canonicalName(written: string): string {
  const entry = ENTRIES.get(written);
  return entry && 'aliasOf' in entry ? entry.aliasOf : written;
}

export function ruleNamed(written: string): Rule | undefined {
  const entry = ENTRIES.get(canonicalName(written));
  return entry && 'build' in entry ? entry : undefined;
}

export function isAggregateName(written: string): boolean {
  return Object.hasOwn(AGGREGATE_RULES, written) || Object.hasOwn(STATISTIC_RULES, written);
}

/** The default values that complete a call with that many arguments. Spark shows them in generated names too. */
export function defaultArguments(written: string, given: number): Literal[] {
  const rule = ruleNamed(written);
  if (!rule?.defaults) return [];
  const start = given - (rule.arity[1] - rule.defaults.length);
  return start < 0 ? [] : rule.defaults.slice(start).map(literalOf);
}

/** The error for a name that has no rule, which tells a function that only Spark has from a misspelling. */
export function unknownFunction(written: string): Error {
  if (isSparkFunction(written))
    return analysisError(
      'UNSUPPORTED_FEATURE.FUNCTION',
      `Spark's function \`${written}\` is not supported. A udf can take its place.`,
    );
  const names = [...ENTRIES.keys()].filter((known) => /^\w+$/.test(known));
  const nearest = nearestNames(written, names).slice(0, 3).join(', ');
  return analysisError(
    'UNRESOLVED_ROUTINE',
    `There is no function \`${written}\`. The nearest are: ${nearest}.`,
  );
}
