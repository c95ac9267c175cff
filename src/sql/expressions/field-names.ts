import type { Expression } from '../../columns/expression.ts';
import { zippedType } from './rules/arrays.ts';
import { structOf } from './rules/collections.ts';
import type { Syntax } from './syntax.ts';

/** Names the fields that `struct` and `arrays_zip` make after their arguments, as those were written. */
export function withFieldNames(
  call: Expression,
  { name, args }: Extract<Syntax, { kind: 'call' }>,
): Expression {
  if (call.kind !== 'call') return call;
  if (name === 'arrays_zip') return { ...call, type: zippedType(call.args, args.map(fieldName)) };
  if (name !== 'struct') return call;
  return structOf(
    args.map((arg, index) => fieldName(arg) ?? `col${index + 1}`),
    call.args,
  );
}

function fieldName(syntax: Syntax): string | undefined {
  if (syntax.kind === 'name' || syntax.kind === 'variable') return syntax.parts.at(-1);
  if (syntax.kind === 'bound') return syntax.attribute.name;
  if (syntax.kind === 'alias') return syntax.name;
  const key =
    syntax.kind === 'call' && ['getfield', 'getitem'].includes(syntax.name) ? syntax.args[1] : undefined;
  return key?.kind === 'literal' && typeof key.value === 'string' ? key.value : undefined;
}
