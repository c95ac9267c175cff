/** `withField` and `dropFields` of a column, which rebuild a struct around the field that a path names. */

import type { Expression } from '../../../columns/expression.ts';
import { BOOLEAN, INTEGER } from '../../../columns/types.ts';
import { type CallSite, callNode, rule } from '../call-site.ts';
import type { Rules } from '../definition.ts';
import { fieldOf, structOf } from './collections.ts';

/** The struct with the field at `path` set to `value`, or dropped if there is none. A NULL struct stays NULL. */
function updated(
  site: CallSite,
  struct: Expression,
  path: readonly string[],
  value?: Expression,
): Expression {
  if (struct.type.kind !== 'struct') throw site.wrongType(0, 'a struct, down to the field');
  const [name = '', ...rest] = path;
  const replacement = rest.length > 0 ? updated(site, fieldOf(struct, name), rest, value) : value;
  const isNamed = (field: { name: string }) => field.name.toLowerCase() === name.toLowerCase();
  const fields = struct.type.fields.flatMap((field, position): [string, Expression][] => {
    if (isNamed(field)) return replacement ? [[name, replacement]] : [];
    const index: Expression = { kind: 'literal', value: position, type: INTEGER, nullable: false };
    return [
      [field.name, callNode('getfield', [struct, index], field.type, field.nullable || struct.nullable)],
    ];
  });
  if (replacement && !struct.type.fields.some(isNamed)) fields.push([name, replacement]);
  if (fields.length === 0) throw site.mismatch('CANNOT_DROP_ALL_FIELDS', 'a struct must keep one field');
  const rebuilt = structOf(
    fields.map(([fieldName]) => fieldName),
    fields.map(([, expression]) => expression),
  );
  if (!struct.nullable) return rebuilt;
  return callNode('case', [callNode('isnotnull', [struct], BOOLEAN, false), rebuilt], rebuilt.type, true);
}

function pathAt(site: CallSite, index: number): string[] {
  return (site.arg(index) as Extract<Expression, { kind: 'literal' }>).value as string[];
}

/** Their names have a space, so that SQL cannot call them. A path is an array of names. */
export const STRUCT_FIELD_RULES = {
  'with field': rule(3, 3, (site) => updated(site, site.arg(0), pathAt(site, 1), site.arg(2)), {
    columnName: ([struct, , value]) => `update_fields(${struct}, WithField(${value}))`,
  }),
  'drop fields': rule(
    2,
    Infinity,
    (site) =>
      site.args
        .slice(1)
        .reduce((struct, _, index) => updated(site, struct, pathAt(site, index + 1)), site.arg(0)),
    {
      columnName: ([struct, ...paths]) =>
        `update_fields(${struct}, ${paths.map(() => 'dropfield()').join(', ')})`,
    },
  ),
} satisfies Rules;
