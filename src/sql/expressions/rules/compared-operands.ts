/** The operands of comparisons with decimals. */

import { asDecimal, readExact, shifted } from '../../../columns/decimal.ts';
import type { Expression } from '../../../columns/expression.ts';
import { type DecimalType, INTEGER, type Long, STRING } from '../../../columns/types.ts';
import { type CallSite, callNode } from '../call-site.ts';
import { castTo } from '../coercion.ts';
import { isWideText, operandDecimal, widerDecimal } from '../decimal-types.ts';

const ZERO: Expression = { kind: 'literal', value: 0, type: INTEGER, nullable: false };

/** The operands of a comparison or of IN, made comparable, if decimals need other than their common type. */
export function decimalOperands({ name, args }: CallSite): Expression[] | undefined {
  const subject = args.find(({ type, kind }) => type.kind === 'decimal' && kind !== 'literal');
  // A column that is not cast can be compared with a file's statistics.
  const alike =
    subject && args.map((arg) => (arg === subject ? arg : exactlyAs(arg, subject.type as DecimalType)));
  if (alike?.every((arg) => arg !== undefined)) return alike;
  if (args.some(({ type }) => isWideText(type)) && args.some(({ type }) => type.kind === 'string')) {
    const texts = args.map((arg) => castTo(arg, STRING));
    return ['=', '<=>', 'in'].includes(name)
      ? texts.map((text) => callNode('number_key', [text], STRING))
      : [callNode('compare_numbers', texts, INTEGER), ZERO];
  }
  if (name === 'in' || !args.some(({ type }) => type.kind === 'decimal')) return undefined;
  const [a, b] = args.map(operandDecimal);
  return a && b && args.map((arg) => castTo(arg, widerDecimal(a, b)));
}

/** A literal as a value of that type, if it loses no digit. Text is read only for a file's wide values. */
function exactlyAs(operand: Expression, type: DecimalType): Expression | undefined {
  if (operand.kind !== 'literal' || operand.value === null) return undefined;
  const scale = operandDecimal(operand)?.scale;
  const number =
    scale === undefined
      ? operand.type.kind === 'string' && isWideText(type) && readExact(operand.value as string)
      : { digits: BigInt(operand.value as Long), scale };
  if (!number || Math.abs(number.scale) > 2 * type.precision) return undefined;
  const value = asDecimal(number, type);
  const isExact = value !== undefined && shifted(BigInt(value), number.scale - type.scale) === number.digits;
  return isExact ? { ...operand, value, type } : undefined;
}
