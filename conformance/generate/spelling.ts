/** An expression in both of its spellings, and the leaves that expressions are made of. */

import { call, f, isList, type Term } from '../program.ts';
import { DOMAINS, type Domain } from './domains.ts';

export interface Expression {
  readonly column: Term;
  readonly sql: string;
  /** A constant as a plain value, for the places that take one. */
  readonly bare?: Term;
}

export function quoted(name: string): string {
  return /^[a-z]\w*$/i.test(name) ? name : `\`${name.replaceAll('`', '``')}\``;
}

export function reference(name: string, qualifier?: string): Expression {
  const sql = qualifier ? `${qualifier}.${quoted(name)}` : quoted(name);
  return { column: f('col', sql), sql };
}

export function fromSql(sql: string): Expression {
  return { column: f('expr', sql), sql };
}

export function cast({ column, sql }: Expression, type: string): Expression {
  return { column: call(column, 'cast', type), sql: `CAST(${sql} AS ${type})` };
}

export function plain(value: string | number | boolean | null): Expression {
  if (typeof value !== 'string') return lit(value, String(value));
  return lit(value, `'${value.replace(/['\\]/g, '\\$&').replaceAll('\n', '\\n')}'`);
}

export function literal(value: Term, domain: Domain): Expression {
  const { type } = DOMAINS[domain];
  if (value === null) return cast(plain(null), type);
  if (typeof value === 'number' && type === 'bigint')
    return { ...cast(plain(value), type), sql: `${value}L` };
  if (typeof value !== 'object') return plain(value);
  if (isList(value)) return cast(plain(null), type);
  if ('long' in value) return lit(value, value.long);
  if ('date' in value) return { ...cast(plain(value.date), type), sql: `DATE '${value.date}'` };
  if ('timestamp' in value) return lit(value, `TIMESTAMP '${value.timestamp}'`);
  if ('bytes' in value) {
    return lit(value, `X'${value.bytes.map((byte) => byte.toString(16).padStart(2, '0')).join('')}'`);
  }
  if (!('double' in value)) throw new Error(`${JSON.stringify(value)} is not a constant.`);
  const number = Number(value.double);
  const fromText = cast(plain(value.double), type);
  // Without the suffix Spark would read a decimal, and JavaScript cannot tell 2.0 from 2.
  const sql = Number.isFinite(number) ? `${value.double}D` : fromText.sql;
  return Number.isInteger(number) ? { ...fromText, sql } : lit(value, sql);
}

function lit(value: Term, sql: string): Expression {
  return { column: f('lit', value), sql, bare: value };
}

/** The argument of a method that takes a value or a column. */
export function operand({ bare, column }: Expression): Term {
  return bare === undefined ? column : bare;
}
