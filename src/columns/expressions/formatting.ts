/** `format_number` and `format_string`, which follow Java's `DecimalFormat` and `Formatter` in English. */

import { describe } from '../../core/describe.ts';
import { decimalText, digitCount, type ExactNumber, type Rounding, readExact, shifted } from '../decimal.ts';
import { toText } from '../text.ts';
import { typeSql } from '../type-text.ts';
import { bitsOf, type DataType, type Long, NULL, type Value } from '../types.ts';
import { dataError } from './data-error.ts';
import { operandType, rememberingLast, type ScalarFunctions, takingNulls } from './scalar-function.ts';

const NUMBER_PATTERN = /^([^#0,.;'%‰¤E]*)([#,]*[0,]*)(?:\.(0*)(#*))?([^#0,.;'‰¤E]*)$/;
const SPECIFIER = /%(?:(\d+)\$)?([-+ 0,(#]*)(\d+)?(?:\.(\d+))?(.?)/gs;
/** The most decimals that `toFixed` gives. With them, no double of an ordinary size passes for a tie. */
const FIXED_DIGITS = 100;

interface NumberLayout {
  readonly prefix: string;
  readonly suffix: string;
  readonly groupSize: number;
  readonly minWhole: number;
  readonly minDecimals: number;
  readonly maxDecimals: number;
}

function exactOf(value: Long, type: DataType): ExactNumber {
  if (type.kind === 'double') return readExact(String(value)) as ExactNumber;
  return { digits: BigInt(value), scale: type.kind === 'decimal' ? type.scale : 0 };
}

/** A number's digits without its sign, with that many decimals. */
function fixed({ digits, scale }: ExactNumber, decimals: number, rounding: Rounding): string {
  return decimalText(shifted(digits < 0n ? -digits : digits, decimals - scale, rounding), decimals);
}

function grouped(digits: string, size: number): string {
  return size === 0 ? digits : digits.replace(new RegExp(`\\B(?=(?:\\d{${size}})+$)`, 'g'), ',');
}

function layoutOf(pattern: string): NumberLayout {
  const [, prefix, whole = '', needed = '', optional = '', suffix = ''] =
    NUMBER_PATTERN.exec(pattern || '#,##0') ?? [];
  if (prefix === undefined || whole + needed + optional === '')
    throw dataError(
      'UNSUPPORTED_FEATURE.NUMBER_PATTERN',
      `format_number cannot use the pattern ${describe(pattern)}. It takes one such as $#,##0.00 or 0.#%.`,
    );
  return {
    prefix,
    suffix,
    groupSize: whole.includes(',') ? whole.length - 1 - whole.lastIndexOf(',') : 0,
    minWhole: whole.replace(/[#,]/g, '').length || Number(whole !== '' && needed === '' && optional !== ''),
    minDecimals: needed.length,
    maxDecimals: needed.length + optional.length,
  };
}

function laidOut(value: Long, type: DataType, layout: NumberLayout): string {
  const { prefix, suffix, groupSize, minWhole, minDecimals, maxDecimals } = layout;
  if (Number.isNaN(value)) return 'NaN';
  const sign = value < 0 || Object.is(value, -0) ? '-' : '';
  if (value === Infinity || value === -Infinity) return `${sign}${prefix}∞${suffix}`;
  const percent = suffix.includes('%') ? 2 : 0;
  let number = exactOf(value, type);
  // A double that is written as a tie is rounded by its true value, which is a little to one side.
  if (type.kind === 'double' && number.scale === maxDecimals + percent + 1)
    number = readExact((value as number).toFixed(FIXED_DIGITS)) as ExactNumber;
  const [whole = '', all = ''] = fixed(
    { ...number, scale: number.scale - percent },
    maxDecimals,
    'half-even',
  ).split('.');
  const decimals = all.replace(/0+$/, '').padEnd(minDecimals, '0');
  const digits =
    grouped(whole.replace(/^0/, '').padStart(minWhole, '0'), groupSize) + (decimals && `.${decimals}`);
  return sign + prefix + (digits || '0') + suffix;
}

function scientific(number: ExactNumber, decimals: number): string {
  let exponent = number.digits === 0n ? 0 : digitCount(number.digits) - 1 - number.scale;
  const mantissa = () => fixed({ ...number, scale: number.scale + exponent }, decimals, 'half-up');
  if (mantissa().startsWith('10')) exponent++;
  return `${mantissa()}e${exponent < 0 ? '-' : '+'}${String(Math.abs(exponent)).padStart(2, '0')}`;
}

interface Specifier {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  readonly conversion: string;
}

function signed(digits: string, isNegative: boolean, { flags, width }: Specifier): string {
  const positive = flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
  const [before, after] = !isNegative ? [positive, ''] : flags.includes('(') ? ['(', ')'] : ['-', ''];
  const text = flags.includes(',') ? digits.replace(/^\d+/, (whole) => grouped(whole, 3)) : digits;
  return before + text.padStart(flags.includes('0') ? width - before.length - after.length : 0, '0') + after;
}

/** A value as one specifier writes it, before it is padded with spaces, or `undefined` if the two do not go together. */
function converted(value: Value, type: DataType, specifier: Specifier): string | undefined {
  const { flags, width, precision, conversion } = specifier;
  const isWhole = type.kind === 'integer' || type.kind === 'long';
  if (conversion === 'b')
    return String(type.kind === 'boolean' ? value === 1 : value !== null).slice(0, precision);
  if (value === null) return 'sdxocfe'.includes(conversion) ? 'null'.slice(0, precision) : undefined;
  if (conversion === 's') return toText(type)(value).slice(0, precision);
  if (conversion === 'c' && type.kind === 'integer') return String.fromCodePoint(value as number);
  if (conversion === 'd' && isWhole)
    return signed(String(value).replace('-', ''), (value as Long) < 0, specifier);
  if ((conversion === 'x' || conversion === 'o') && isWhole) {
    const bits = BigInt.asUintN(type.kind === 'long' ? 64 : (bitsOf(type) ?? 32), BigInt(value as Long));
    const prefix = flags.includes('#') ? (conversion === 'x' ? '0x' : '0') : '';
    return (
      prefix +
      bits
        .toString(conversion === 'x' ? 16 : 8)
        .padStart(flags.includes('0') ? width - prefix.length : 0, '0')
    );
  }
  if ((conversion !== 'f' && conversion !== 'e') || (type.kind !== 'double' && type.kind !== 'decimal'))
    return undefined;
  if (typeof value === 'number' && !Number.isFinite(value)) return String(value);
  const number = exactOf(value as Long, type);
  const digits =
    conversion === 'f' ? fixed(number, precision ?? 6, 'half-up') : scientific(number, precision ?? 6);
  return signed(digits, (value as Long) < 0 || Object.is(value, -0), specifier);
}

function formatString(format: string, values: readonly Value[], types: readonly DataType[]): string {
  let next = 0;
  return format.replace(
    SPECIFIER,
    (
      token,
      position: string | undefined,
      flags: string,
      width = '0',
      precision: string | undefined,
      letter: string,
    ) => {
      if (letter === '%' || letter === 'n') return letter === 'n' ? '\n' : '%';
      const index = position === undefined ? next++ : Number(position) - 1;
      const fail = (errorClass: string, problem: string): never => {
        throw dataError(errorClass, `In the format ${describe(format)}, ${token} ${problem}.`);
      };
      if (index < 0 || index >= values.length) fail('INVALID_FORMAT', 'has no argument');
      const type = types[index] ?? NULL;
      const conversion = letter.toLowerCase();
      const specifier = {
        flags,
        conversion,
        width: Number(width),
        precision: precision ? Number(precision) : undefined,
      };
      const text =
        (conversion && converted(values[index] as Value, type, specifier)) ??
        fail('INVALID_FORMAT', `is not supported for ${typeSql(type)}. Use %s, %d, %f, %e, %x, %o, %c or %b`);
      if (conversion === '') fail('INVALID_FORMAT', 'is not complete');
      const cased = letter === conversion ? text : text.toUpperCase();
      return flags.includes('-') ? cased.padEnd(specifier.width) : cased.padStart(specifier.width);
    },
  );
}

export const FORMAT_FUNCTIONS: ScalarFunctions = {
  format_number: (call) => {
    const type = operandType(call);
    const layout = rememberingLast(layoutOf);
    return (value: Long, format: number | string) => {
      if (typeof format === 'string') return laidOut(value, type, layout(format));
      return format < 0 ? null : laidOut(value, type, layout(`#,##0.${'0'.repeat(format)}`));
    };
  },
  format_string: takingNulls(({ args }) => {
    const types = args.slice(1).map(({ type }) => type);
    return (format: string | null, ...values: Value[]) =>
      format === null ? null : formatString(format, values, types);
  }),
};
