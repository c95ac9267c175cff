import type { Expression } from '../../../columns/expression.ts';
import { typeSql } from '../../../columns/type-text.ts';
import {
  arrayOf,
  BOOLEAN,
  type DataType,
  type Field,
  INTEGER,
  mapOf,
  sameType,
} from '../../../columns/types.ts';
import { type CallSite, fallible, type LambdaParameters, type Rule, rule } from '../call-site.ts';
import { aliasOf, type Rules } from '../definition.ts';
import {
  arrayType,
  keyType,
  mapType,
  ordered,
  sharedType,
  withKeysAs,
  withNulls,
} from './nested-operands.ts';

type Parameter = Pick<Field, 'type' | 'nullable'>;

const VARIABLE = 'namedlambdavariable()';
/** How Spark writes the lambdas that it supplies itself, in the names of columns. */
const IDENTITY_TEXT = `lambdafunction(${VARIABLE}, ${VARIABLE})`;
const NATURAL_ORDER_TEXT =
  'lambdafunction((IF(((x IS NULL) AND (x IS NULL)), 0, (IF((x IS NULL), 1, (IF((x IS NULL), -1, (IF((x < x), -1, (IF((x > x), 1, 0)))))))))), x, x)'.replaceAll(
    'x',
    VARIABLE,
  );

/** The rule for a function whose first `operands` arguments are values, and whose others are lambdas. */
function higherOrder(operands: number, parametersOf: LambdaParameters['parametersOf'], base: Rule): Rule {
  return { ...base, lambdas: { first: operands, parametersOf } };
}

function elementOf(site: CallSite, index = 0): Parameter {
  const { element, containsNull } = arrayType(site, index);
  return { type: element, nullable: containsNull };
}

function elementAndIndex(site: CallSite, written: number): Parameter[] {
  return written < 2 ? [elementOf(site)] : [elementOf(site), { type: INTEGER, nullable: false }];
}

function keyAndValue(site: CallSite): Parameter[] {
  const { key, value, valueContainsNull } = mapType(site);
  return [
    { type: key, nullable: false },
    { type: value, nullable: valueContainsNull },
  ];
}

/** The call of a function whose lambda is a test. */
function tested(site: CallSite, type: DataType, nullable = site.arg(0).nullable): Expression {
  if (site.kind(1) !== 'boolean' && site.kind(1) !== 'null') throw site.wrongType(1, 'BOOLEAN');
  return site.node(site.args, type, nullable);
}

const quantifier = higherOrder(
  1,
  (site) => [elementOf(site)],
  rule(2, 2, (site) => tested(site, BOOLEAN, site.arg(0).nullable || site.arg(1).nullable)),
);

/** Whether values of two types are held alike, whatever their fields are named. */
function sameStructure(a: DataType, b: DataType): boolean {
  if (a.kind === 'array' && b.kind === 'array') return sameStructure(a.element, b.element);
  if (a.kind === 'map' && b.kind === 'map')
    return sameStructure(a.key, b.key) && sameStructure(a.value, b.value);
  if (a.kind !== 'struct' || b.kind !== 'struct') return sameType(a, b);
  return (
    a.fields.length === b.fields.length &&
    a.fields.every(({ type }, index) => sameStructure(type, (b.fields[index] as Field).type))
  );
}

function totalOf(site: CallSite): Parameter {
  return { type: withNulls(site.arg(1).type), nullable: true };
}

function aggregate(site: CallSite): Expression {
  const { type } = totalOf(site);
  if (!sameStructure(type, site.arg(2).type))
    throw site.wrongType(2, `${typeSql(type)}, as the first value is`);
  const finish = site.args[3];
  return site.node(site.args, finish?.type ?? type, site.arg(0).nullable || (finish?.nullable ?? true));
}

function sorted(site: CallSite): Expression {
  const type = arrayType(site);
  if (site.args.length === 1) ordered(site, type);
  else if (!sameType(site.arg(1).type, INTEGER))
    throw site.mismatch(
      'UNEXPECTED_RETURN_TYPE',
      `its lambda must give INT, but gives ${typeSql(site.arg(1).type)}`,
    );
  return site.node(site.args, type, site.arg(0).nullable);
}

function sharedKey(site: CallSite): DataType {
  return sharedType(site, mapType(site, 0).key, mapType(site, 1).key, 'MAP_ZIP_WITH_DIFF_TYPES');
}

function showing(supplied: string, count: number): Rule['columnName'] {
  return (operands, written) => `${written}(${[...operands, supplied].slice(0, count).join(', ')})`;
}

export const HIGHER_ORDER_RULES = {
  transform: higherOrder(
    1,
    elementAndIndex,
    rule(2, 2, (site) =>
      site.node(site.args, arrayOf(site.arg(1).type, site.arg(1).nullable), site.arg(0).nullable),
    ),
  ),
  filter: higherOrder(
    1,
    elementAndIndex,
    rule(2, 2, (site) => tested(site, arrayType(site))),
  ),
  exists: quantifier,
  forall: quantifier,
  aggregate: higherOrder(
    2,
    (site) => (site.args.length === 2 ? [totalOf(site), elementOf(site)] : [totalOf(site)]),
    rule(3, 4, aggregate, { columnName: showing(IDENTITY_TEXT, 4) }),
  ),
  reduce: aliasOf('aggregate'),
  zip_with: higherOrder(
    2,
    (site) => [0, 1].map((index) => ({ ...elementOf(site, index), nullable: true })),
    rule(3, 3, (site) => {
      const merge = site.arg(2);
      return site.node(
        site.args,
        arrayOf(merge.type, merge.nullable),
        site.arg(0).nullable || site.arg(1).nullable,
      );
    }),
  ),
  array_sort: higherOrder(
    1,
    (site) => [elementOf(site), elementOf(site)],
    fallible(rule(1, 2, sorted, { columnName: showing(NATURAL_ORDER_TEXT, 2) })),
  ),
  map_filter: higherOrder(
    1,
    keyAndValue,
    rule(2, 2, (site) => tested(site, mapType(site))),
  ),
  transform_keys: higherOrder(
    1,
    keyAndValue,
    fallible(
      rule(2, 2, (site) =>
        site.node(
          site.args,
          { ...mapType(site), key: keyType(site, site.arg(1).type) },
          site.arg(0).nullable,
        ),
      ),
    ),
  ),
  transform_values: higherOrder(
    1,
    keyAndValue,
    rule(2, 2, (site) =>
      site.node(
        site.args,
        mapOf(mapType(site).key, site.arg(1).type, site.arg(1).nullable),
        site.arg(0).nullable,
      ),
    ),
  ),
  map_zip_with: higherOrder(
    2,
    (site) => [
      { type: sharedKey(site), nullable: false },
      ...[0, 1].map((index) => ({ type: mapType(site, index).value, nullable: true })),
    ],
    rule(3, 3, (site) => {
      const key = sharedKey(site);
      const maps = [0, 1].map((index) => withKeysAs(site, index, key));
      const merge = site.arg(2);
      return site.node(
        [...maps, merge],
        mapOf(key, merge.type, merge.nullable),
        maps.some((one) => one.nullable),
      );
    }),
  ),
} satisfies Rules;
