/** Makes the members of `F` from a table of definitions. */

import { knownOptions, noMoreArguments } from '../../driver/arguments.ts';
import {
  type Column,
  type ColumnOrName,
  callColumn,
  type Operand,
  operandSyntax,
  syntaxOf,
} from './column.ts';
import type { Alias, Definition, Input, LiteralValue, ParameterKind, Rules } from './definition.ts';
import type { Syntax } from './syntax.ts';

type CamelCase<Name> = Name extends `${infer Head}_${infer Tail}`
  ? `${Head}${Capitalize<CamelCase<Tail>>}`
  : Name;

export type ColumnInput = Column | Input;

/** A parameter's type with `Column` added, also inside a list of columns and an object of options. */
type OrColumn<Type> = [Type, Input] extends [Input, Type]
  ? ColumnInput
  : [Type, LiteralValue] extends [LiteralValue, Type]
    ? Operand
    : EachOrColumn<Type>;

type EachOrColumn<Type> = Type extends Input | Uint8Array | undefined
  ? Type | Column
  : { [Key in keyof Type]: OrColumn<Type[Key]> };

type Signature<Entry> =
  Entry extends Definition<infer Args>
    ? Args extends unknown
      ? { [Key in keyof Args]: OrColumn<Args[Key]> }
      : never
    : never;

type Target<Table, Entry> =
  Entry extends Alias<infer Name extends keyof Table & string> ? Table[Name] : Entry;

/** The condition always holds. It makes declarations spell out each signature, where they would name the whole table. */
type ColumnFunctions<Table> = Table extends unknown
  ? {
      readonly [Name in keyof Table as Target<Table, Table[Name]> extends Definition
        ? CamelCase<Name>
        : never]: (...args: Extract<Signature<Target<Table, Table[Name]>>, unknown[]>) => Column;
    }
  : never;

const COLUMN_COUNTS = ['no arguments', 'one column', 'two columns'] as const;

/** The function in `F` for each definition and alias of a table, by its name in camel case. */
export function columnFunctions<Table extends Rules>(table: Table): ColumnFunctions<Table> {
  const entries = Object.entries(table).flatMap(([name, entry]) => {
    const target = 'aliasOf' in entry ? table[entry.aliasOf] : entry;
    if (!target || !('form' in target)) return [];
    const key = name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
    return [[key, (...given: unknown[]) => callColumn(name, argumentsOf(name, target as Definition, given))]];
  });
  return Object.fromEntries(entries);
}

/** The syntax of an argument in which a string is a column's name. */
export function inputSyntax(input: ColumnInput): Syntax {
  return typeof input === 'string' || input === undefined
    ? syntaxOf(input as ColumnOrName)
    : operandSyntax(input);
}

function argumentSyntax(kind: ParameterKind, given: unknown): Syntax {
  const spellsNumber = typeof given === 'string' && /^\s*[-+]?\d+\s*$/.test(given);
  const isValue = kind === 'value' || (kind === 'count' && spellsNumber);
  return isValue ? operandSyntax(given as Operand) : inputSyntax(given as Input);
}

function argumentsOf(name: string, definition: Definition, given: unknown[]): Syntax[] {
  const { kinds = ['column'], columns } = definition.form;
  const [required, most] = definition.arity;
  const kindAt = (index: number) => kinds[Math.min(index, kinds.length - 1)] as ParameterKind;
  // `names.map(F.sum)` also passes an index and the array.
  const isFromMap =
    typeof given[1] === 'number' && Array.isArray(given[2]) && given[2][given[1]] === given[0];
  let args = isFromMap && required === 1 ? given.slice(0, 1) : given;
  if (columns !== undefined) {
    noMoreArguments(name, COLUMN_COUNTS[columns], args.slice(columns));
    args = Array.from({ length: columns }, (_, index) => args[index]);
  } else if (most === Infinity) {
    args = args.flatMap((arg, index) => (kindAt(index) === 'value' ? [arg] : arg));
  } else {
    args = withOptionsInPlace(name, definition, args);
  }
  return args.map((arg, index) => argumentSyntax(kindAt(index), arg));
}

/** Moves each option of a trailing object to its place, and drops what is `undefined` at the end. */
function withOptionsInPlace(
  name: string,
  { arity: [required, most], defaults = [], form: { options } }: Definition,
  given: unknown[],
): unknown[] {
  const args = [...given];
  if (options && Object.getPrototypeOf(args.at(-1) ?? 0) === Object.prototype) {
    const named = knownOptions(name, args.pop() as Record<string, unknown>, ...options);
    for (const [index, option] of options.entries())
      if (named[option] !== undefined) args[required + index] = named[option];
  }
  const length = args.findLastIndex((arg) => arg !== undefined) + 1;
  return Array.from({ length }, (_, index) =>
    args[index] === undefined ? defaults[index - (most - defaults.length)] : args[index],
  );
}
