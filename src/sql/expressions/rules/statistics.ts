/** The aggregates other than counts, sums, extremes and lists. */

import type { Expression } from '../../../columns/expression.ts';
import {
  arrayOf,
  BOOLEAN,
  containsMap,
  DOUBLE,
  isInterval,
  isNumeric,
  LONG,
  STRING,
  type Value,
} from '../../../columns/types.ts';
import { analysisError } from '../analysis-error.ts';
import { type CallSite, callNode, type OrderKey, type Rule, rule, withDefaults } from '../call-site.ts';
import { castsImplicitly, castTo } from '../coercion.ts';
import { constantAt } from '../constant.ts';
import { aliasOf, binary, define, type Input, type Option, type Rules, unary } from '../definition.ts';
import { semanticKeyOf } from '../terms.ts';
import { aggregateNode, counted } from './aggregates.ts';
import { structOf } from './collections.ts';
import { fullInterval } from './intervals.ts';

/** Above this, HyperLogLog would have fewer than 16 registers. */
const MAX_RELATIVE_DEVIATION = 0.39;
/** HyperLogLog has at most two to the power of this many registers, of a byte each. */
const MAX_REGISTER_BITS = 24;

function doubles(site: CallSite): Expression[] {
  return site.args.map((_, index) => site.as(index, DOUBLE));
}

function orderable(site: CallSite, key: Expression): Expression {
  if (containsMap(key.type)) throw site.mismatch('INVALID_ORDERING_TYPE', 'maps have no order');
  return key;
}

function inRange(site: CallSite, what: string, value: Value, min: number, max: number): void {
  if (value === null) throw site.mismatch('UNEXPECTED_NULL', `${what} must not be NULL`);
  if (!(Number(value) >= min && Number(value) <= max))
    throw site.mismatch('VALUE_OUT_OF_RANGE', `${what} must be from ${min} to ${max}, but is ${value}`);
}

/** The argument that holds a percentile's fraction, or an array of them. */
function fractionsAt(site: CallSite, index: number): Value {
  const fractions = constantAt(site, index, site.kind(index) === 'array' ? arrayOf(DOUBLE) : DOUBLE);
  for (const fraction of [fractions].flat()) inRange(site, 'the percentage', fraction, 0, 1);
  return fractions;
}

function percentile(
  site: CallSite,
  name: 'percentile' | 'percentile_disc',
  [operand, ...frequency]: readonly [Expression, ...Expression[]],
  parameters: readonly [fractions: Value, isDescending: number],
): Expression {
  const type = isInterval(operand.type) ? fullInterval(operand.type) : DOUBLE;
  if (!isInterval(type) && !castsImplicitly(operand.type, DOUBLE))
    throw site.mismatch('UNEXPECTED_INPUT_TYPE', 'it needs numbers or intervals');
  const result = Array.isArray(parameters[0]) ? arrayOf(type, false) : type;
  return aggregateNode(site, [castTo(operand, type), ...frequency], result, { name, parameters });
}

function refuseDistinct({ name, isDistinct }: CallSite): void {
  if (isDistinct)
    throw analysisError(
      'INVALID_WITHIN_GROUP_EXPRESSION.DISTINCT_UNSUPPORTED',
      `${name} cannot take DISTINCT.`,
    );
}

function onlyKey(site: CallSite, keys: readonly OrderKey[]): OrderKey {
  refuseDistinct(site);
  if (keys.length === 1) return keys[0] as OrderKey;
  const errorClass = keys.length === 0 ? 'WITHIN_GROUP_MISSING' : 'WRONG_NUM_ORDERINGS';
  throw analysisError(
    `INVALID_WITHIN_GROUP_EXPRESSION.${errorClass}`,
    `${site.name} needs WITHIN GROUP (ORDER BY ...) with one expression here.`,
  );
}

/** The rule for a function that can be followed by WITHIN GROUP. Without that clause, `build` gets no keys. */
function ordered(min: number, max: number, build: NonNullable<Rule['withinGroup']>): Rule {
  return { ...rule(min, max, (site) => build(site, [])), withinGroup: build };
}

function inverseDistribution(name: 'percentile' | 'percentile_disc'): Rule {
  return ordered(1, 1, (site, keys) => {
    const { key, ascending } = onlyKey(site, keys);
    return percentile(site, name, [key], [fractionsAt(site, 0), Number(!ascending)]);
  });
}

function listAggregate(site: CallSite, keys: readonly OrderKey[]): Expression {
  if (site.kind(0) === 'binary')
    throw analysisError('UNSUPPORTED_FEATURE.FUNCTION', `${site.name} of BINARY is not supported.`);
  const texts = site.as(0, STRING);
  if (site.isDistinct && keys.some(({ key }) => semanticKeyOf(key) !== semanticKeyOf(site.arg(0))))
    throw analysisError(
      'INVALID_WITHIN_GROUP_EXPRESSION.MISMATCH_WITH_DISTINCT_INPUT',
      `With DISTINCT, ${site.name} can only be ordered by what it joins.`,
    );
  const row = structOf(
    keys.map((_, index) => `col${index + 1}`),
    keys.map(({ key }) => orderable(site, key)),
  );
  const directions = keys.map(({ ascending, nullsFirst }) => [Number(ascending), Number(nullsFirst)]);
  return aggregateNode(site, keys.length > 0 ? [texts, row] : [texts], STRING, {
    parameters: [constantAt(site, 1, STRING), ...directions],
  });
}

function atEnd(end: 'first' | 'last') {
  const build = (site: CallSite) => {
    if (site.args.length > 1 && site.kind(1) !== 'boolean')
      throw site.mismatch('NON_FOLDABLE_INPUT', 'its second argument must be true or false');
    const ignoresNulls = site.args.length > 1 && constantAt(site, 1, BOOLEAN);
    return aggregateNode(site, [site.arg(0)], site.arg(0).type, {
      name: ignoresNulls ? `${end}_present` : end,
    });
  };
  return define<[column: Input, ignoreNulls?: Option<'ignoreNulls', boolean>]>(
    rule(1, 2, build, { columnName: ([operand], written) => `${written}(${operand})` }),
    { kinds: ['column', 'value'], options: ['ignoreNulls'] },
  );
}

function ofBooleans(name: 'min' | 'max') {
  return unary(rule(1, 1, (site) => aggregateNode(site, [site.as(0, BOOLEAN)], BOOLEAN, { name })));
}

const ofOne = unary(rule(1, 1, (site) => aggregateNode(site, doubles(site), DOUBLE)));
const ofPair = binary(rule(2, 2, (site) => aggregateNode(site, doubles(site), DOUBLE)));
const extremeBy = define<[column: Input, order: Input]>(
  rule(2, 3, (site) => {
    if (site.args.length > 2)
      throw analysisError(
        'UNSUPPORTED_FEATURE.FUNCTION',
        `${site.name} of several rows is not supported. Use row_number over a window.`,
      );
    return aggregateNode(site, [site.arg(0), orderable(site, site.arg(1))], site.arg(0).type);
  }),
);
const bitwise = unary(rule(1, 1, (site) => aggregateNode(site, [site.whole(0)], site.whole(0).type)));

type Fractions = number | readonly number[];

export const STATISTIC_RULES = {
  first: atEnd('first'),
  first_value: aliasOf('first'),
  any_value: aliasOf('first'),
  last: atEnd('last'),
  last_value: aliasOf('last'),
  min_by: extremeBy,
  max_by: extremeBy,
  count_if: unary(
    rule(1, 1, (site) => {
      const condition = site.as(0, BOOLEAN);
      const isTrue = callNode('case', [condition, condition], BOOLEAN, true);
      return aggregateNode(site, [isTrue], LONG, { name: 'count', nullable: false });
    }),
  ),
  bool_and: ofBooleans('min'),
  every: aliasOf('bool_and'),
  bool_or: ofBooleans('max'),
  any: aliasOf('bool_or'),
  some: aliasOf('bool_or'),
  bit_and: bitwise,
  bit_or: bitwise,
  bit_xor: bitwise,
  stddev: ofOne,
  std: aliasOf('stddev'),
  stddev_samp: aliasOf('stddev'),
  stddev_pop: ofOne,
  var_samp: ofOne,
  variance: aliasOf('var_samp'),
  var_pop: ofOne,
  skewness: ofOne,
  kurtosis: ofOne,
  corr: ofPair,
  covar_pop: ofPair,
  covar_samp: ofPair,
  regr_count: binary(
    rule(2, 2, (site) =>
      aggregateNode(site, [counted(doubles(site))], LONG, { name: 'count', nullable: false }),
    ),
  ),
  regr_avgx: ofPair,
  regr_avgy: ofPair,
  regr_sxx: ofPair,
  regr_sxy: ofPair,
  regr_syy: ofPair,
  regr_slope: ofPair,
  regr_intercept: ofPair,
  regr_r2: ofPair,
  median: unary(rule(1, 1, (site) => percentile(site, 'percentile', [site.arg(0)], [0.5, 0]))),
  percentile: define<[column: Input, percentage: Fractions, frequency?: Option<'frequency', Input>]>(
    withDefaults(
      rule(2, 3, (site) =>
        percentile(site, 'percentile', [site.arg(0), castTo(site.whole(2), LONG)], [fractionsAt(site, 1), 0]),
      ),
      1,
    ),
    { kinds: ['column', 'value', 'column'], options: ['frequency'] },
  ),
  percentile_cont: inverseDistribution('percentile'),
  percentile_disc: inverseDistribution('percentile_disc'),
  percentile_approx: define<[column: Input, percentage: Fractions, accuracy?: Option<'accuracy', number>]>(
    withDefaults(
      rule(2, 3, (site) => {
        const { type } = site.arg(0);
        const isKept =
          isNumeric(type) || isInterval(type) || type.kind === 'date' || type.kind === 'timestamp';
        const operand = isKept ? site.arg(0) : site.as(0, DOUBLE);
        const parameters = [fractionsAt(site, 1), constantAt(site, 2, site.whole(2).type)] as const;
        inRange(site, 'the accuracy', parameters[1], 1, 2 ** 31 - 1);
        const result = site.kind(1) === 'array' ? arrayOf(operand.type, false) : operand.type;
        return aggregateNode(site, [operand], result, { parameters });
      }),
      10_000,
    ),
    { kinds: ['column', 'value'], options: ['accuracy'] },
  ),
  approx_percentile: aliasOf('percentile_approx'),
  approx_count_distinct: define<[column: Input, rsd?: Option<'rsd', number>]>(
    rule(
      1,
      2,
      (site) => {
        const deviation = site.args.length > 1 ? constantAt(site, 1, DOUBLE) : 0.05;
        inRange(
          site,
          'the relative standard deviation',
          deviation,
          1.106 / 2 ** (MAX_REGISTER_BITS / 2),
          MAX_RELATIVE_DEVIATION,
        );
        const bits = Math.ceil(2 * Math.log2(1.106 / Number(deviation)));
        return aggregateNode(site, [site.arg(0)], LONG, { nullable: false, parameters: [bits] });
      },
      { columnName: ([operand], written) => `${written}(${operand})` },
    ),
    { kinds: ['column', 'value'], options: ['rsd'] },
  ),
  mode: define<[column: Input, deterministic?: Option<'deterministic', boolean>]>(
    {
      ...ordered(0, 2, (site, keys) => {
        if (site.args.length > 0 && keys.length > 0)
          throw analysisError(
            'INVALID_WITHIN_GROUP_EXPRESSION.WRONG_NUM_ORDERINGS',
            'mode takes a column or WITHIN GROUP, not both.',
          );
        refuseDistinct(site);
        if (site.args.length > 1 && site.kind(1) !== 'boolean') throw site.wrongType(1, 'BOOLEAN');
        if (site.args.length > 1 && constantAt(site, 1, BOOLEAN) === null)
          throw site.mismatch('UNEXPECTED_NULL', 'its second argument must be true or false');
        const { key, ascending } =
          site.args.length > 0 ? { key: site.arg(0), ascending: true } : onlyKey(site, keys);
        if (containsMap(key.type))
          throw analysisError('UNSUPPORTED_FEATURE.FUNCTION', 'The mode of maps is not supported.');
        return aggregateNode(site, [key], key.type, { parameters: [Number(!ascending)] });
      }),
      columnName: ([operand = '', isDeterministic]) =>
        isDeterministic === 'true' ? `mode() WITHIN GROUP (ORDER BY ${operand} DESC)` : `mode(${operand})`,
    },
    { kinds: ['column', 'value'], options: ['deterministic'] },
  ),
  listagg: define<[column: Input, separator?: Option<'separator', string>]>(
    withDefaults(ordered(1, 2, listAggregate), null),
    { kinds: ['column', 'value'], options: ['separator'] },
  ),
  string_agg: aliasOf('listagg'),
} satisfies Rules;
