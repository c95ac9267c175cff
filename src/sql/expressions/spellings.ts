/** What a function's name in SQL stands for, and the arguments that may be left out. */

import { type Literal, literalOf } from './literal.ts';

const SYNONYMS = new Map(
  Object.entries({
    'u-': 'negative',
    'u+': 'positive',
    mod: '%',
    power: 'pow',
    ceiling: 'ceil',
    sign: 'signum',
    lcase: 'lower',
    ucase: 'upper',
    len: 'length',
    char_length: 'length',
    character_length: 'length',
    substr: 'substring',
    regexp_like: 'rlike',
    cardinality: 'size',
    array_size: 'size',
    day: 'dayofmonth',
    date_diff: 'datediff',
    dateadd: 'date_add',
    ifnull: 'nvl',
    equal_null: '<=>',
    mean: 'avg',
    std: 'stddev',
    stddev_samp: 'stddev',
    first_value: 'first',
    array_agg: 'collect_list',
  }),
);

/** By function: the position of its optional last argument, and the value that it then has. */
const DEFAULTS = new Map<string, [position: number, value: unknown]>([
  ['round', [1, 0]],
  ['bround', [1, 0]],
  ['substring', [2, 2 ** 31 - 1]],
  ['split', [2, -1]],
  ['regexp_extract', [2, 1]],
  ['replace', [2, '']],
  ['lpad', [2, ' ']],
  ['rpad', [2, ' ']],
  ['sort_array', [1, true]],
  ['unix_timestamp', [1, 'yyyy-MM-dd HH:mm:ss']],
  ['from_unixtime', [1, 'yyyy-MM-dd HH:mm:ss']],
]);

/** Types whose name is also a function that casts to them. */
export const CAST_FUNCTIONS =
  'boolean tinyint smallint int bigint float double string binary date timestamp'.split(' ');

export function canonicalName(name: string): string {
  return SYNONYMS.get(name) ?? name;
}

/** The default values that complete a call with that many arguments. Spark shows them in generated names too. */
export function defaultArguments(name: string, given: number): Literal[] {
  const [position, value] = DEFAULTS.get(canonicalName(name)) ?? [];
  return given === position ? [literalOf(value)] : [];
}
