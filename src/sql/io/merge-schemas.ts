import { typeText } from '../../columns/type-text.ts';
import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { matchNames, namesOf, widenFields } from '../../formats/widening.ts';

interface NamedFields {
  readonly name: string;
  readonly fields: readonly Field[];
}

/** Every column of any of the files, in the order of first meeting, each with a type that holds all its values. */
export function mergeSchemas([first, ...others]: readonly NamedFields[]): readonly Field[] {
  let fields = first?.fields ?? [];
  const seen = new Set([fields]);
  for (const file of others) {
    if (seen.has(file.fields)) continue;
    seen.add(file.fields);
    const widened = widenFields(fields, file.fields);
    if ('clash' in widened) throw clashError(file, widened.clash[1], [first as NamedFields, ...others]);
    fields = widened;
  }
  return fields;
}

function clashError(file: NamedFields, field: Field, all: readonly NamedFields[]): TabclusterError {
  const [{ name, clash }] = all.flatMap(({ name, fields }) => {
    const widened = widenFields(fields, [field]);
    return 'clash' in widened ? [{ name, clash: widened.clash[0] }] : [];
  }) as [{ name: string; clash: Field }];
  return new TabclusterError(
    'BAD_INPUT',
    `${file.name} has the column ${describe(field.name)} as ${typeText(field.type)}, but ${name} has it as ${typeText(clash.type)}. ` +
      'Read the two kinds of file apart, cast the column, and join them up with unionByName.',
  );
}

/** Says that some files lack a column which others have, if that is so. */
export function describeGaps(fields: readonly Field[], files: readonly NamedFields[]): string | undefined {
  const lacking = files.filter((file) => file.fields.length < fields.length);
  const [first] = lacking;
  if (!first) return undefined;
  const { name } = fields[matchNames(namesOf(fields), namesOf(first.fields)).indexOf(-1)] as Field;
  const others =
    lacking.length > 1 ? `, and ${lacking.length} of the ${files.length} files lack some column` : '';
  return `${first.name} has no column ${describe(name)}, which other files have${others}.`;
}
