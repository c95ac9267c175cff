/** Spells our values as Spark's golden files spell them, which is Hive's way. */

import { innerTypes } from './type-text.ts';

const NESTED = /^(?:array|map|struct)</;

/** The SQL that reads a column without loss. A `Date` has no microseconds, so scalars are read as text. */
export function readableColumn(name: string, type: string): string {
  if (NESTED.test(type) || type === 'binary' || type === 'void') return name;
  if (!type.startsWith('interval')) return `CAST(${name} AS STRING)`;
  // Going through text drops what is less than the type's smallest unit, as the golden files do.
  return `CAST(CAST(CAST(CAST(${name} AS STRING) AS ${type}) AS INTERVAL ${/year|month/.test(type) ? 'YEAR TO MONTH' : 'DAY TO SECOND'}) AS STRING)`;
}

export function cellText(value: unknown, type: string): string {
  if (value === null) return 'NULL';
  if (typeof value !== 'string') return innerText(value, type);
  if (!type.startsWith('interval')) return value;
  const [, whole = value, fraction = ''] = /'(.*?)(?:\.(\d+))?'/.exec(value) ?? [];
  return whole.includes(':') ? `${whole}.${fraction.padEnd(9, '0')}` : whole;
}

function innerText(value: unknown, type: string): string {
  if (value === null) return 'null';
  if (value instanceof Uint8Array) return new TextDecoder().decode(value);
  if (value instanceof Date) {
    const [date = '', time = ''] = value.toISOString().split(/[TZ]/);
    return type === 'date' ? date : `${date} ${time.replace(/\.?0*$/, '')}`;
  }
  if (type === 'string') return `"${String(value)}"`;
  if (type === 'double') return doubleText(value as number);
  if (type === 'float') return doubleText(shortestFloat(value as number));
  if (type.startsWith('interval')) return intervalText(value as number, type);
  if (!NESTED.test(type)) return String(value);
  const types = innerTypes(type);
  const [first = '', second = ''] = types;
  if (Array.isArray(value)) return `[${value.map((element) => innerText(element, first)).join()}]`;
  const entries =
    value instanceof Map
      ? [...value].map(([key, item]) => `${innerText(key, first)}:${innerText(item, second)}`).sort()
      : Object.entries(value as object).map(
          ([name, item], at) => `"${name}":${innerText(item, types[at] ?? '')}`,
        );
  return `{${entries.join()}}`;
}

/** @param amount months or milliseconds */
function intervalText(amount: number, type: string): string {
  const [sign, size] = [amount < 0 ? '-' : '', Math.abs(amount)];
  if (/year|month/.test(type)) return `${sign}${Math.floor(size / 12)}-${size % 12}`;
  const time = new Date(size % 86_400_000).toISOString().slice(11, 19);
  const micros = String(Math.round((size % 1000) * 1000)).padStart(6, '0');
  return `${sign}${Math.floor(size / 86_400_000)} ${time}.${micros}000`;
}

function shortestFloat(value: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

/** As Java writes a double. */
function doubleText(value: number): string {
  if (Object.is(value, -0)) return '-0.0';
  if (!Number.isFinite(value)) return String(value);
  const isPlain = value === 0 || (Math.abs(value) >= 1e-3 && Math.abs(value) < 1e7);
  const [digits = '', exponent] = (isPlain ? String(value) : value.toExponential()).split('e');
  return `${digits.includes('.') ? digits : `${digits}.0`}${exponent ? `E${Number(exponent)}` : ''}`;
}
