/**
 * A function is defined once, as an entry of a table in `rules/`, under its name in SQL. The entry's `Rule` checks and
 * types a call, and `define` adds how `F` takes its arguments. An entry that is only a `Rule` is not in `F`.
 */

import type { Rule } from './call-site.ts';

/**
 * What `F` makes of a string in one place of a call. For a `column` it is a column's name, and for a `value` it is
 * text. For a `count` it is a name, unless it spells a whole number.
 */
export type ParameterKind = 'column' | 'count' | 'value';

/** How `F` takes a function's arguments. */
export interface CallForm {
  /** The kind of each parameter. The last kind holds for all later ones, and by default all are columns. */
  readonly kinds?: readonly ParameterKind[];
  /** Names for the parameters after the required ones, by which they may be given in a trailing object. */
  readonly options?: readonly string[];
  /** Set if `F` takes this many columns, and refuses more at once. */
  readonly columns?: 0 | 1 | 2;
}

/** `Args` are the parameters in `F`. Each of them also takes a `Column`, which they do not need to say. */
export interface Definition<Args extends unknown[] = unknown[]> extends Rule {
  readonly form: CallForm;
  /** Never set. It only carries the type. */
  readonly args?: Args;
}

/** Another name for an entry of the same table. Columns are named by the name that was written. */
export interface Alias<Name extends string = string> {
  readonly aliasOf: Name;
}

export type Rules = Readonly<Record<string, Rule | Definition | Alias>>;

/** A whole number is an `integer` if it fits and else a `long`, a bigint is a `long`, and a `Date` is a `timestamp`. */
export type LiteralValue =
  null | undefined | boolean | number | bigint | string | Date | Uint8Array | readonly LiteralValue[];

/** A column's name, or a value that cannot be mistaken for a name. */
export type Input = string | number | bigint | boolean | Date | null;
/** Columns one by one, or in one array. */
export type Inputs = Input[] | [readonly Input[]];
/** A whole number, or a column's name. */
export type Count = number | string;
/** The last parameter, which goes in its place or as `{ name: value }`. */
export type Option<Name extends string, Value> = Value | { [Key in Name]?: Value };

export function define<Args extends unknown[]>(rule: Rule, form: CallForm = {}): Definition<Args> {
  return { ...rule, form };
}

export function nullary(rule: Rule): Definition<[]> {
  return define(rule, { columns: 0 });
}

export function unary(rule: Rule): Definition<[column: Input]> {
  return define(rule, { columns: 1 });
}

export function binary(rule: Rule): Definition<[a: Input, b: Input]> {
  return define(rule, { columns: 2 });
}

export function variadic(rule: Rule): Definition<Inputs> {
  return define(rule);
}

export function aliasOf<Name extends string>(name: Name): Alias<Name> {
  return { aliasOf: name };
}
