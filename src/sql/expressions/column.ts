import { TabclusterError } from '../../core/errors.ts';
import { badArgument } from '../../driver/arguments.ts';
import { refuseExtraArguments } from '../argument-count.ts';
import type { TypeLike } from './declared-type.ts';
import type { LiteralValue } from './definition.ts';
import { withinDepth } from './depth.ts';
import { literalOf } from './literal.ts';
import { nameOf } from './names.ts';
import { parseColumnName } from './parser.ts';
import type { Syntax } from './syntax.ts';
import { parseType } from './type-parser.ts';
import type { WindowSpec } from './window-spec.ts';
import { overSyntax } from './window-syntax.ts';

export type ColumnOrName = Column | string;

/** The operand of an operator. Anything but a column is a literal, a string included. */
export type Operand = Column | LiteralValue;

/** The syntax tree of a column. A string is taken as a column's name. */
export function syntaxOf(value: ColumnOrName): Syntax {
  if (value instanceof Column) return value.syntax;
  if (typeof value === 'string') return parseColumnName(value);
  throw badArgument('A column', 'a name, or a Column such as F.col(name) or F.lit(value)', value);
}

export function operandSyntax(value: Operand): Syntax {
  if (value instanceof Column) return value.syntax;
  return Array.isArray(value)
    ? { kind: 'call', name: 'array', args: Array.from(value, operandSyntax) }
    : literalOf(value);
}

function partsOf(path: string): readonly string[] {
  const syntax = typeof path === 'string' ? parseColumnName(path) : undefined;
  if (syntax?.kind === 'name') return syntax.parts;
  throw badArgument('The path of a field', "a name such as 'city' or 'address.city'", path);
}

export function callColumn(name: string, args: readonly Syntax[]): Column {
  return new Column({ kind: 'call', name, args });
}

export function conditionSyntax(condition: Column): Syntax {
  if (condition instanceof Column) return condition.syntax;
  throw badArgument('The condition of when', "a Column such as F.col('age').gt(17)", condition);
}

/** An expression over the columns of a DataFrame. It is checked when a DataFrame is given it. */
export class Column {
  /** @internal */
  readonly syntax: Syntax;

  /** @internal */
  constructor(syntax: Syntax) {
    this.syntax = withinDepth(syntax);
  }

  plus(other: Operand): Column {
    return this.#apply('+', other);
  }

  minus(other: Operand): Column {
    return this.#apply('-', other);
  }

  multiply(other: Operand): Column {
    return this.#apply('*', other);
  }

  /** The quotient, always as a double. Dividing by zero is an error. */
  divide(other: Operand): Column {
    return this.#apply('/', other);
  }

  /** The remainder, with the sign of this column. */
  mod(other: Operand): Column {
    return this.#apply('%', other);
  }

  negate(): Column {
    return this.#apply('negative');
  }

  equalTo(other: Operand): Column {
    return this.#apply('=', other);
  }

  notEqual(other: Operand): Column {
    return this.equalTo(other).not();
  }

  /** Like `equalTo`, except that NULL equals NULL and the result is never NULL. */
  eqNullSafe(other: Operand): Column {
    return this.#apply('<=>', other);
  }

  gt(other: Operand): Column {
    return this.#apply('>', other);
  }

  geq(other: Operand): Column {
    return this.#apply('>=', other);
  }

  lt(other: Operand): Column {
    return this.#apply('<', other);
  }

  leq(other: Operand): Column {
    return this.#apply('<=', other);
  }

  and(other: Operand): Column {
    return this.#apply('and', other);
  }

  or(other: Operand): Column {
    return this.#apply('or', other);
  }

  not(): Column {
    return this.#apply('not');
  }

  bitwiseAND(other: Operand): Column {
    return this.#apply('&', other);
  }

  bitwiseOR(other: Operand): Column {
    return this.#apply('|', other);
  }

  bitwiseXOR(other: Operand): Column {
    return this.#apply('^', other);
  }

  isNull(): Column {
    return this.#apply('isnull');
  }

  isNotNull(): Column {
    return this.#apply('isnotnull');
  }

  isNaN(): Column {
    return this.#apply('isnan');
  }

  /** SQL's LIKE. In the pattern, `%` stands for any text and `_` for one character. */
  like(pattern: Column | string): Column {
    return this.#apply('like', pattern);
  }

  ilike(pattern: Column | string): Column {
    return this.#apply('ilike', pattern);
  }

  /** Whether a regular expression, in Java's syntax, matches anywhere. */
  rlike(pattern: Column | string): Column {
    return this.#apply('rlike', pattern);
  }

  contains(part: Operand): Column {
    return this.#apply('contains', part);
  }

  startsWith(prefix: Operand): Column {
    return this.#apply('startswith', prefix);
  }

  endsWith(suffix: Operand): Column {
    return this.#apply('endswith', suffix);
  }

  startswith(prefix: Operand): Column {
    return this.startsWith(prefix);
  }

  endswith(suffix: Operand): Column {
    return this.endsWith(suffix);
  }

  /** An element of an array, counting from 0, or a field of a struct. */
  getItem(key: Column | number | string): Column {
    return this.#apply('getitem', key);
  }

  getField(name: string): Column {
    return this.#apply('getfield', name);
  }

  /** This struct with a field added or replaced. A path such as `address.city` names a field further in. */
  withField(path: string, value: Column): Column {
    if (!(value instanceof Column))
      throw badArgument('The value of withField', 'a Column such as F.lit(1)', value);
    return this.#apply('with field', partsOf(path), value);
  }

  /** This struct without those fields. A name that it lacks changes nothing. */
  dropFields(...paths: [string, ...string[]]): Column {
    return this.#apply('drop fields', ...paths.map(partsOf));
  }

  /** Calls `change` with this column, so that a function of columns fits in a chain of methods. */
  transform(change: (column: Column) => Column): Column {
    return change(this);
  }

  /** A part of a string. Positions start at 1. */
  substr(position: Column | number, length: Column | number): Column {
    return this.#apply('substr', position, length);
  }

  /** Whether the value is among these, given one by one or as one array or `Set`. */
  isin(...values: Operand[] | [readonly Operand[] | ReadonlySet<Operand>]): Column {
    const [first] = values;
    const isList = values.length === 1 && (Array.isArray(first) || first instanceof Set);
    return callColumn('in', [
      this.syntax,
      ...Array.from((isList ? first : values) as Iterable<Operand>, operandSyntax),
    ]);
  }

  /** Whether the value is from `low` to `high`, both included. */
  between(low: Operand, high: Operand): Column {
    return this.geq(low).and(this.leq(high));
  }

  /** Adds a branch to `F.when(...)`. */
  when(condition: Column, value: Operand): Column {
    return callColumn('case', [...this.#branches('when'), conditionSyntax(condition), operandSyntax(value)]);
  }

  /** Ends `F.when(...)` with the value for when no branch holds, which is otherwise NULL. */
  otherwise(value: Operand): Column {
    return callColumn('case', [...this.#branches('otherwise'), operandSyntax(value)]);
  }

  /** Converts to a type. A value that the type cannot hold is an error. */
  cast(type: TypeLike): Column {
    return new Column({ kind: 'cast', args: [this.syntax], type: parseType(type, 'spark') });
  }

  /** Converts to a type. A value that the type cannot hold becomes NULL. */
  tryCast(type: TypeLike): Column {
    return new Column({ kind: 'cast', args: [this.syntax], type: parseType(type, 'spark'), isTry: true });
  }

  /** Computes an aggregate or a window function for each row, over the rows that the window gives it. */
  over(window: WindowSpec): Column {
    const definition = window?.definition;
    if (definition) return new Column(overSyntax(this.syntax, definition));
    throw badArgument(
      'What over is given',
      "a window such as Window.partitionBy('city').orderBy('day')",
      window,
    );
  }

  /** Names the column. A generator that gives several columns takes a name for each. */
  astype(type: TypeLike): Column {
    return this.cast(type);
  }

  alias(name: string, ...more: string[]): Column {
    const names = [name, ...more.filter((one) => one !== undefined)];
    for (const one of names) if (typeof one !== 'string') throw badArgument('An alias', 'a string', one);
    const args = [this.syntax] as const;
    return new Column(names.length === 1 ? { kind: 'alias', args, name } : { kind: 'aliases', args, names });
  }

  as(name: string, ...more: string[]): Column {
    return this.alias(name, ...more);
  }

  name(name: string): Column {
    return this.alias(name);
  }

  asc(): Column {
    return this.#ordered({ ascending: true, nullsFirst: true });
  }

  ascNullsFirst(): Column {
    return this.asc();
  }

  ascNullsLast(): Column {
    return this.#ordered({ ascending: true, nullsFirst: false });
  }

  desc(): Column {
    return this.#ordered({ ascending: false, nullsFirst: false });
  }

  descNullsFirst(): Column {
    return this.#ordered({ ascending: false, nullsFirst: true });
  }

  descNullsLast(): Column {
    return this.desc();
  }

  toString(): string {
    return `Column<'${nameOf(this.syntax)}'>`;
  }

  /** Always throws. JavaScript would otherwise make `column > 5` false and `column * 2` NaN, in silence. */
  valueOf(): never {
    throw new TabclusterError(
      'BAD_INPUT',
      `JavaScript's operators do not work on ${this.toString()}. Use its methods, such as gt and plus, or F.expr('a + b > 5').`,
    );
  }

  #apply(name: string, ...operands: Operand[]): Column {
    return callColumn(name, [this.syntax, ...operands.map(operandSyntax)]);
  }

  #ordered(order: { ascending: boolean; nullsFirst: boolean }): Column {
    const operand = this.syntax.kind === 'order' ? this.syntax.args[0] : this.syntax;
    return new Column({ kind: 'order', args: [operand], ...order });
  }

  #branches(method: string): readonly Syntax[] {
    const { syntax } = this;
    if (syntax.kind === 'call' && syntax.name === 'case' && syntax.args.length % 2 === 0) return syntax.args;
    throw new TabclusterError(
      'BAD_INPUT',
      `${method} must follow F.when(...) or another when, and nothing may follow otherwise.`,
    );
  }
}

refuseExtraArguments(
  Column.prototype,
  Object.getOwnPropertyNames(Column.prototype).filter(
    (name) => !['constructor', 'alias', 'as', 'isin', 'dropFields'].includes(name),
  ),
);
