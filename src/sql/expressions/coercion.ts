/** Casts, and the rules by which Spark's ANSI mode adds them implicitly. */

import { decimalHolding } from '../../columns/decimal.ts';
import type { Expression } from '../../columns/expression.ts';
import { canCast, castFunction } from '../../columns/expressions/casts.ts';
import { widerInterval } from '../../columns/interval.ts';
import { typeSql } from '../../columns/type-text.ts';
import {
  arrayOf,
  type DataType,
  DOUBLE,
  type Field,
  isInterval,
  isNested,
  isNumeric,
  LONG,
  mapOf,
  STRING,
  sameType,
  TIMESTAMP,
} from '../../columns/types.ts';
import { analysisError } from './analysis-error.ts';
import { alwaysFits, isWideText, widerDecimal } from './decimal-types.ts';
import { plainText } from './explain.ts';

export function isDatetime({ kind }: DataType): boolean {
  return kind === 'date' || kind === 'timestamp';
}

/** The type that both can be cast to implicitly, as for the sides of a union or the branches of a CASE. */
export function commonType(a: DataType, b: DataType): DataType | undefined {
  return widerType(a, b, true);
}

/**
 * The type that holds values of both. With `promotesStrings`, a string beside another scalar is read as that scalar.
 */
export function widerType(a: DataType, b: DataType, promotesStrings: boolean): DataType | undefined {
  if (a.kind === 'null' || b.kind === 'null') return a.kind === 'null' ? b : a;
  if (a.kind === 'array' && b.kind === 'array') {
    const element = widerType(a.element, b.element, promotesStrings);
    return (
      element &&
      arrayOf(
        element,
        [a, b].some((side) => side.containsNull || addsNulls(side.element, element)),
      )
    );
  }
  if (a.kind === 'map' && b.kind === 'map') {
    const key = widerType(a.key, b.key, promotesStrings);
    const value = widerType(a.value, b.value, promotesStrings);
    if (!key || !value || addsNulls(a.key, key) || addsNulls(b.key, key)) return undefined;
    return mapOf(
      key,
      value,
      [a, b].some((side) => side.valueContainsNull || addsNulls(side.value, value)),
    );
  }
  if (a.kind === 'struct' && b.kind === 'struct') return widerStruct(a.fields, b.fields, promotesStrings);
  if (isNumeric(a) && isNumeric(b)) return widerNumber(a, b);
  if (isInterval(a) && isInterval(b)) return widerInterval(a, b);
  if (a.kind === b.kind) return a;
  if (isDatetime(a) && isDatetime(b)) return TIMESTAMP;
  if (a.kind !== 'string' && b.kind !== 'string') return undefined;
  const other = a.kind === 'string' ? b : a;
  if (isWideText(other)) return STRING;
  if (!promotesStrings || isNested(other) || isInterval(other)) return undefined;
  return isNumeric(other) ? widerNumber(other.kind === 'decimal' ? DOUBLE : LONG, other) : other;
}

function widerNumber(a: DataType, b: DataType): DataType {
  const [left, right] = [decimalHolding(a), decimalHolding(b)];
  if (!left || !right) return sameType(a, b) ? a : DOUBLE;
  if (a.kind === 'decimal' || b.kind === 'decimal') return widerDecimal(left, right);
  return left.precision < right.precision ? b : a;
}

function widerStruct(
  a: readonly Field[],
  b: readonly Field[],
  promotesStrings: boolean,
): DataType | undefined {
  if (a.length !== b.length) return undefined;
  const fields: Field[] = [];
  for (const [index, left] of a.entries()) {
    const right = b[index] as Field;
    const type = widerType(left.type, right.type, promotesStrings);
    if (!type || left.name.toLowerCase() !== right.name.toLowerCase()) return undefined;
    fields.push({
      name: left.name,
      type,
      nullable: [left, right].some((side) => side.nullable || addsNulls(side.type, type)),
    });
  }
  return { kind: 'struct', fields };
}

/** Whether a value of type `from` is cast implicitly where a function wants `to`. */
export function castsImplicitly(from: DataType, to: DataType): boolean {
  if (from.kind === 'null' || sameType(from, to)) return true;
  if (from.kind === 'array' && to.kind === 'array') return castsImplicitly(from.element, to.element);
  if (isNested(from) || isNested(to)) return false;
  if (from.kind === 'string' || to.kind === 'string' || (isInterval(from) && from.kind === to.kind))
    return true;
  return (isNumeric(from) && isNumeric(to)) || (isDatetime(from) && isDatetime(to));
}

/** Whether Spark's schemas call a cast nullable, although in ANSI mode it fails instead of giving NULL. */
function addsNulls(source: DataType, target: DataType): boolean {
  const [from, to] = [source.kind, target.kind];
  if (target.kind === 'decimal') return from !== 'null' && !alwaysFits(source, target);
  if (from === 'decimal') return to === 'integer' || to === 'long';
  if (from === 'string') return to !== 'string' && to !== 'binary';
  if (from === 'double') return to === 'integer' || to === 'long' || to === 'timestamp';
  return from === 'timestamp' && to === 'integer';
}

/** A cast that the user wrote. */
export function writtenCast(expression: Expression, type: DataType, isTry = false): Expression {
  const operand =
    isWideText(expression.type) && type.kind === 'binary' ? castTo(expression, STRING) : expression;
  const result = castTo(operand, type, isTry);
  const isWhole = type.kind === 'integer' || type.kind === 'long';
  return result.kind === 'literal' && isWhole ? { ...result, isCast: true } : result;
}

/** Casts an expression. A literal is cast now, unless that fails, which is an error only for a row that reaches it. */
export function castTo(expression: Expression, type: DataType, isTry = false): Expression {
  const from = expression.type;
  if (!isTry && JSON.stringify(from) === JSON.stringify(type)) return expression;
  if (!canCast(from, type)) {
    const problem = `Cannot cast ${plainText(expression)} from ${typeSql(from)} to ${typeSql(type)}.`;
    // Spark's subclasses of this error say which of its own functions or settings it suggests, so none is given.
    throw analysisError('DATATYPE_MISMATCH', `${problem} Convert it with a function instead.`);
  }
  const nullable = isTry || expression.nullable || addsNulls(from, type);
  if (expression.kind === 'literal' && !isNested(from)) {
    const value = expression.value === null ? null : castFunction(from, type, true)(expression.value);
    if (value !== null || expression.value === null) return { kind: 'literal', value, type, nullable };
  }
  return { kind: 'call', name: isTry ? 'try_cast' : 'cast', args: [expression], type, nullable };
}
