import type { Attribute, Call, Expression, WindowExpression } from '../../columns/expression.ts';
import { hexPairs, toText } from '../../columns/text.ts';
import { typeText } from '../../columns/type-text.ts';
import { callText } from './notation.ts';

const PLAN_NAMES = new Map([
  ['contains', 'Contains'],
  ['startswith', 'StartsWith'],
  ['endswith', 'EndsWith'],
  ['pow', 'power'],
]);

/** An expression as Spark's plans print it, such as `(amount#3 > 10)`. */
export function explainExpression(expression: Expression): string {
  return written(expression, ({ name, id, type }) => `${name}#${id}${type.kind === 'long' ? 'L' : ''}`);
}

/** An expression as text without its columns' ids, for messages. */
export function plainText(expression: Expression): string {
  return written(expression, ({ name }) => name);
}

function written(expression: Expression, attributeText: (attribute: Attribute) => string): string {
  if (expression.kind === 'attribute') return attributeText(expression);
  if (expression.kind === 'literal') {
    const { value, type } = expression;
    return value instanceof Uint8Array ? `0x${hexPairs(value).join('')}` : toText(type)(value);
  }
  const operands = expression.args.map((arg) => written(arg, attributeText));
  if (expression.kind === 'call') return planCall(expression, operands);
  const list = operands.join(', ');
  if (expression.kind === 'outer') return `outer(${expression.name})`;
  if (expression.kind === 'subquery') return `${expression.name}(${list})`;
  if (expression.kind === 'lambda') return `lambdafunction(${list})`;
  if (expression.kind === 'variable') return `lambda ${expression.name}`;
  if (expression.kind === 'explode') return `explode(${list})`;
  if (expression.kind === 'window') return windowCall(expression, operands);
  if (expression.kind === 'udf') return `${expression.name}(${list})`;
  const { name, isDistinct, parameters = [] } = expression;
  const [, end, present] = /^(first|last)(_present)?$/.exec(name) ?? [];
  if (end) return `${end}(${list}, ${present !== undefined})`;
  return `${name}(${isDistinct ? 'distinct ' : ''}${[list, ...parameters.map(String)].join(', ')})`;
}

/** A window function without its keys and its frame's limits, which are also among its operands. */
function windowCall({ name, fn }: WindowExpression, operands: readonly string[]): string {
  const count =
    fn.kind === 'aggregate' ? fn.aggregate.arity : fn.kind === 'nth' || fn.kind === 'offset' ? 1 : 0;
  return `${name}(${operands.slice(0, count).join(', ')}) OVER (…)`;
}

function planCall({ name, type, args }: Call, operands: readonly string[]): string {
  const [first = '', ...rest] = operands;
  switch (name) {
    case 'cast':
    case 'try_cast':
      return `${name}(${first} as ${typeText(type)})`;
    case 'not':
      return `NOT ${first}`;
    case 'negative':
      return `-${first}`;
    case 'in':
      return `${first} IN (${rest.join(',')})`;
    case 'getfield':
    case 'getfields': {
      const owner = args[0]?.type.kind === 'array' ? args[0].type.element : args[0]?.type;
      return `${first}.${owner?.kind === 'struct' ? owner.fields[Number(rest[0])]?.name : rest[0]}`;
    }
    default:
      return callText(PLAN_NAMES.get(name) ?? name, operands);
  }
}
