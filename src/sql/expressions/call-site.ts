import type { Expression } from '../../columns/expression.ts';
import { isGenerated } from '../../columns/operators/generate.ts';
import { typeSql } from '../../columns/type-text.ts';
import { type DataType, INTEGER, NULL, sameType, type TypeRules } from '../../columns/types.ts';
import { analysisError } from './analysis-error.ts';
import { castsImplicitly, castTo, widerType } from './coercion.ts';
import { plainText } from './explain.ts';
import { callText } from './notation.ts';

/** What a higher-order function gives to its lambdas, which are its arguments from position `first` on. */
export interface LambdaParameters {
  readonly first: number;
  /** The parameters of the next lambda. `site` has the arguments before it, and `written` is how many it names. */
  parametersOf(site: CallSite, written: number): readonly Pick<Expression, 'type' | 'nullable'>[];
}

export interface Traits {
  /** JavaScript values for the last parameters, when they are left out. `build` gets them, and column names show them. */
  readonly defaults?: readonly unknown[];
  /** Set if some row can make the call fail, so that it must not run on rows that the program drops first. */
  readonly mayThrow?: true;
  readonly lambdas?: LambdaParameters;
  /** The name of the column, where it is not `written(operands)`. */
  columnName?(operands: readonly string[], written: string): string;
}

/** Checks the arguments of one function, and makes its expression. */
export interface Rule extends Traits {
  /** How many arguments may be written. */
  readonly arity: readonly [min: number, max: number];
  build(site: CallSite): Expression;
  /** Takes the place of `build` for a call that is followed by WITHIN GROUP (ORDER BY ...). */
  withinGroup?(site: CallSite, keys: readonly OrderKey[]): Expression;
}

export interface OrderKey {
  readonly key: Expression;
  readonly ascending: boolean;
  readonly nullsFirst: boolean;
}

export function rule(min: number, max: number, build: Rule['build'], traits?: Traits): Rule {
  return { arity: [min, max], build, ...traits };
}

/** Makes the last parameters of a rule optional. */
export function withDefaults(base: Rule, ...defaults: unknown[]): Rule {
  return { ...base, arity: [base.arity[1] - defaults.length, base.arity[1]], defaults };
}

export function fallible(base: Rule): Rule {
  return { ...base, mayThrow: true };
}

/**
 * The rule for a function of fixed types. Its result is NULL when an argument is, and with `nullable` perhaps otherwise
 * too.
 */
export function signature(parameters: readonly DataType[], result: DataType, nullable?: true): Rule {
  return rule(parameters.length, parameters.length, (site) =>
    site.node(
      parameters.map((type, index) => site.as(index, type)),
      result,
      nullable,
    ),
  );
}

export function callNode(
  name: string,
  args: readonly Expression[],
  type: DataType,
  nullable?: boolean,
): Expression {
  return { kind: 'call', name, args, type, nullable: nullable ?? args.some((arg) => arg.nullable) };
}

/** The functions that become literals when an action starts. */
export const CLOCK_FUNCTIONS = ['current_date', 'current_timestamp'];

export function isConstant(expression: Expression): boolean {
  if (expression.kind !== 'call') return expression.kind === 'literal';
  const { name, args } = expression;
  return !isGenerated(name) && !CLOCK_FUNCTIONS.includes(name) && args.every(isConstant);
}

/** One call that is being checked. */
export class CallSite {
  constructor(
    readonly name: string,
    readonly args: readonly Expression[],
    readonly isDistinct = false,
    readonly types: TypeRules = 'javascript',
  ) {}

  arg(index: number): Expression {
    return this.args[index] as Expression;
  }

  kind(index: number): DataType['kind'] {
    return this.arg(index).type.kind;
  }

  /** The argument at `index`, unchanged if it has one of these types, and otherwise cast to the first of them. */
  as(index: number, ...[wanted = NULL, ...others]: DataType[]): Expression {
    const arg = this.arg(index);
    if ([wanted, ...others].some((type) => sameType(arg.type, type))) return arg;
    if (castsImplicitly(arg.type, wanted)) return castTo(arg, wanted);
    throw this.wrongType(index, [wanted, ...others].map(typeSql).join(' or '));
  }

  /** Every argument, as that one type. */
  all(type: DataType): Expression[] {
    return this.args.map((_, index) => this.as(index, type));
  }

  /** The argument at `index`, which must be a whole number of some width. */
  whole(index: number): Expression {
    if (this.kind(index) === 'null') return this.as(index, INTEGER);
    if (this.kind(index) === 'integer' || this.kind(index) === 'long') return this.arg(index);
    throw this.wrongType(index, 'a whole number');
  }

  /** The type that all of `args` fit. */
  common(args: readonly Expression[], promotesStrings = true, errorClass = 'DATA_DIFF_TYPES'): DataType {
    let common = NULL;
    for (const { type } of args) {
      const wider = widerType(common, type, promotesStrings);
      if (!wider)
        throw this.mismatch(
          errorClass,
          `${typeSql(common)} and ${typeSql(type)} do not go together. Cast one of them`,
        );
      common = wider;
    }
    return common;
  }

  node(args: readonly Expression[], type: DataType, nullable?: boolean): Expression {
    return callNode(this.name, args, type, nullable);
  }

  wrongType(index: number, wanted: string): Error {
    const problem = `argument ${index + 1} must be ${wanted}, but is ${typeSql(this.arg(index).type)}`;
    return this.mismatch('UNEXPECTED_INPUT_TYPE', problem);
  }

  mismatch(errorClass: string, problem: string): Error {
    const text = callText(this.name, this.args.map(plainText));
    return analysisError(`DATATYPE_MISMATCH.${errorClass}`, `Cannot resolve ${text}: ${problem}.`);
  }
}
