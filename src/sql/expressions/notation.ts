/** How Spark writes calls, in generated column names and in plans. */

const INFIX = new Set([
  '+',
  '-',
  '*',
  '/',
  '%',
  'div',
  '=',
  '<=>',
  '<',
  '<=',
  '>',
  '>=',
  '&',
  '|',
  '^',
  '<<',
  '>>',
  '>>>',
]);
const CAPITALS = new Set(
  'floor ceil sqrt cbrt power exp log log2 log10 signum sin cos tan asin acos atan atan2 degrees radians rlike regexp regexp_like e pi sinh cosh tanh asinh acosh atanh cot sec csc expm1 log1p hypot'.split(
    ' ',
  ),
);

/** A call as text, in the forms that column names and plans have in common. */
export function callText(name: string, operands: readonly string[]): string {
  const [a, b, c] = operands;
  if (INFIX.has(name)) return `(${a} ${name} ${b})`;
  switch (name) {
    case 'and':
    case 'or':
      return `(${a} ${name.toUpperCase()} ${b})`;
    case '~':
      return `~${a}`;
    case 'like':
      return `${a} LIKE ${b}${c === undefined || c === '\\' ? '' : ` ESCAPE '${c}'`}`;
    case 'getitem':
    case 'getvalue':
      return `${a}[${b}]`;
    case 'getfield':
      return `${a}.${b}`;
    case 'case': {
      const word = (index: number) =>
        index % 2 === 1 ? 'THEN' : index === operands.length - 1 ? 'ELSE' : 'WHEN';
      return `CASE ${operands.map((operand, index) => `${word(index)} ${operand}`).join(' ')} END`;
    }
    default:
      return `${CAPITALS.has(name) ? name.toUpperCase() : name}(${operands.join(', ')})`;
  }
}
