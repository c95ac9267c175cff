/** Resolves what the user wrote into a typed expression. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import type { DataType, TypeRules } from '../../columns/types.ts';
import { isAggregateClause, resolveAggregateClause, writtenArguments } from './aggregate-clauses.ts';
import { analysisError, located } from './analysis-error.ts';
import { CallSite, type Rule } from './call-site.ts';
import { writtenCast } from './coercion.ts';
import { withFieldNames } from './field-names.ts';
import { resolveArguments } from './lambda.ts';
import { type Literal, literalOf } from './literal.ts';
import { isCountOfRows, nameOf } from './names.ts';
import { canonicalName, defaultArguments, isAggregateName, ruleNamed, unknownFunction } from './registry.ts';
import { resolveWindow } from './resolve-window.ts';
import { fieldOf } from './rules/collections.ts';
import type { Syntax, Udf } from './syntax.ts';
import { besideDecimals, exactArithmetic, literalUnder, typeUnder } from './type-rules.ts';

/** What the names and udfs of an expression stand for. */
export interface NameScope {
  /** The column that a name starts with, and the struct fields still to take from it. */
  lookUp(node: Extract<Syntax, { kind: 'name' | 'bound' }>): {
    attribute: Attribute;
    rest: readonly string[];
  };
  /** The column that holds the path of each row's file. */
  filePath(): Attribute;
  /** Resolves a subquery, whose outer names `scope` finds. */
  subquery?(node: Extract<Syntax, { kind: 'subquery' }>, scope: NameScope): Expression;
  /** What each subquery turned out to read of this query, which its column's name shows. */
  readonly outerNames?: ReadonlyMap<Extract<Syntax, { kind: 'subquery' }>['query'], readonly string[]>;
  /** The id by which the resolved expression refers to a udf. */
  idOf(udf: Udf): number;
  /** The types that operands turned out to have, on which the names of arithmetic on dates and intervals depend. */
  readonly operandTypes: Map<Syntax, DataType>;
  readonly types: TypeRules;
  /** Resolves a call that is not of a built-in function, such as one of a registered udf. It is asked first. */
  ownCall?(call: Extract<Syntax, { kind: 'call' }>, scope: NameScope): Expression | undefined;
}

/**
 * Resolves an expression. An alias or a sort order resolves to its operand. The caller expands stars, except in
 * `count(*)`.
 */
export function resolve(syntax: Syntax, scope: NameScope): Expression {
  return syntax.at ? located(syntax.at, () => resolveNode(syntax, scope)) : resolveNode(syntax, scope);
}

function resolveNode(syntax: Syntax, scope: NameScope): Expression {
  switch (syntax.kind) {
    case 'name':
    case 'bound': {
      const { attribute, rest } = scope.lookUp(syntax);
      return rest.reduce<Expression>((owner, name) => fieldOf(owner, name), attribute);
    }
    case 'star':
      throw analysisError(
        'INVALID_USAGE_OF_STAR_OR_REGEX',
        `${nameOf(syntax)} cannot be used here. Name the columns.`,
      );
    case 'literal':
      return resolveLiteral(literalUnder(syntax, scope.types));
    case 'alias':
    case 'order':
      return resolve(syntax.args[0], scope);
    case 'cast':
      return writtenCast(
        resolveOperand(syntax.args[0], scope),
        typeUnder(syntax.type, scope.types),
        syntax.isTry,
      );
    case 'window':
      return resolveWindow(syntax, {
        resolve: (operand) => resolveOperand(operand, scope),
        resolveWith: (operand, standIns) => resolve(operand, withStandIns(scope, standIns)),
        siteOf,
        call,
      });
    case 'variable':
      if (syntax.bound) return syntax.parts.slice(1).reduce<Expression>(fieldOf, syntax.bound);
      throw analysisError(
        'UNRESOLVED_COLUMN.WITHOUT_SUGGESTION',
        `The parameter \`${syntax.parts[0]}\` is used outside of its lambda.`,
      );
    case 'lambda':
      throw analysisError(
        'INVALID_LAMBDA_FUNCTION_CALL.NON_HIGHER_ORDER_FUNCTION',
        'A lambda can only be an argument of a function that takes one, such as transform or filter.',
      );
    case 'aliases':
      throw analysisError(
        'MULTI_ALIAS_WITHOUT_GENERATOR',
        `Only a generator, such as explode, can take the several names (${syntax.names.join(', ')}).`,
      );
    case 'subquery':
      if (!scope.subquery)
        throw analysisError('UNSUPPORTED_FEATURE.SUBQUERY', 'A subquery cannot be used here.');
      return scope.subquery(syntax, scope);
    case 'udf': {
      const { name, returnType, calls } = syntax.udf;
      const args = syntax.args.map((arg) => resolveOperand(arg, scope));
      return {
        kind: 'udf',
        id: scope.idOf(syntax.udf),
        name,
        calls,
        args,
        type: typeUnder(returnType, scope.types),
        nullable: true,
      };
    }
    case 'call': {
      const own = scope.ownCall?.(syntax, scope);
      if (own) return own;
      if (syntax.name === 'input_file_name' && syntax.args.length === 0) return scope.filePath();
      const exact = scope.types === 'javascript' && exactArithmetic(syntax);
      if (exact) return resolveLiteral(exact);
      if (isAggregateClause(syntax))
        return resolveAggregateClause(syntax, {
          resolve: (arg) => resolveOperand(arg, scope),
          siteOf: (name, args, isDistinct) => siteOf(name, args, isDistinct, scope.types),
        });
      const written = isCountOfRows(syntax) ? [literalOf(1)] : writtenArguments(syntax);
      const args = resolveArguments(syntax.name, written, (arg) => resolveOperand(arg, scope));
      return withFieldNames(
        checkedCall(syntax.name, besideDecimals(syntax, args), syntax.isDistinct, scope.types),
        syntax,
      );
    }
  }
}

/** A call by its name in SQL, with its arguments checked and cast. */
export function call(name: string, ...args: Expression[]): Expression {
  return checkedCall(name, args);
}

function withStandIns(scope: NameScope, standIns: readonly Attribute[]): NameScope {
  const lookUp: NameScope['lookUp'] = (node) =>
    node.kind === 'bound' && standIns.includes(node.attribute)
      ? { attribute: node.attribute, rest: [] }
      : scope.lookUp(node);
  return { ...scope, lookUp };
}

function resolveLiteral({ value, type }: Literal): Expression {
  return { kind: 'literal', value, type, nullable: value === null };
}

function resolveOperand(syntax: Syntax, scope: NameScope): Expression {
  const operand = resolve(syntax, scope);
  scope.operandTypes.set(syntax, operand.type);
  if (operand.kind !== 'explode') return operand;
  const message =
    'A generator such as explode cannot be part of a larger expression. Select it first, then use its column.';
  throw analysisError('UNSUPPORTED_GENERATOR.NESTED_IN_EXPRESSIONS', message);
}

function checkedCall(
  written: string,
  given: readonly Expression[],
  isDistinct = false,
  types?: TypeRules,
): Expression {
  const site = siteOf(written, given, isDistinct, types);
  return (ruleNamed(written) as Rule).build(site);
}

function siteOf(
  written: string,
  given: readonly Expression[],
  isDistinct = false,
  types?: TypeRules,
): CallSite {
  const found = ruleNamed(written);
  if (!found) throw unknownFunction(written);
  if (isDistinct && !isAggregateName(written))
    throw analysisError(
      'INVALID_SQL_SYNTAX.FUNCTION_WITH_UNSUPPORTED_SYNTAX',
      `${written} is not an aggregate, so it cannot take DISTINCT.`,
    );
  const [min, max] = found.arity;
  if (given.length < min || given.length > max) {
    const range = `${min} ${max === min + 1 ? 'or' : 'to'} ${max}`;
    const wanted = max === Infinity ? `${min} or more` : min === max ? min : range;
    const message = `${written} takes ${wanted} argument${max === 1 ? '' : 's'}, but was given ${given.length}.`;
    throw analysisError('WRONG_NUM_ARGS.WITHOUT_SUGGESTION', message);
  }
  const args = [...given, ...defaultArguments(written, given.length).map(resolveLiteral)];
  return new CallSite(canonicalName(written), args, isDistinct, types);
}
