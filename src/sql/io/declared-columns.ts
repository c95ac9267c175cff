/** Applies a reader's `schema` to a format whose files have their own. */

import { typeSql } from '../../columns/type-text.ts';
import { type DataType, type Field, sameType } from '../../columns/types.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { castTo, widerType } from '../expressions/coercion.ts';
import { newAttribute } from '../expressions/terms.ts';
import type { LogicalPlan } from '../plan/logical.ts';

function holdsAll(wide: DataType, narrow: DataType): boolean {
  const common = widerType(wide, narrow, false);
  return common !== undefined && sameType(common, wide);
}

/**
 * As in Spark, the schema picks columns by name, one that the files lack is NULL, and those that folders give come last
 * if it leaves them out. A stored type may only be widened.
 */
export function withDeclaredColumns(
  scan: LogicalPlan,
  declared: readonly Field[],
  inFolders: readonly string[],
): LogicalPlan {
  const named = <Item extends Field>(items: readonly Item[], name: string) =>
    items.find((item) => item.name === name) ??
    items.find((item) => item.name.toLowerCase() === name.toLowerCase());
  const fields = [
    ...declared,
    ...scan.output.filter(({ name }) => inFolders.includes(name) && !named(declared, name)),
  ];
  const expressions = fields.map(({ name, type }) => {
    const stored = named(scan.output, name);
    if (!stored) return { kind: 'literal', value: null, type, nullable: true } as const;
    if (inFolders.includes(stored.name) || holdsAll(type, stored.type)) return castTo(stored, type);
    throw analysisError(
      'FAILED_READ_FILE.PARQUET_COLUMN_DATA_TYPE_MISMATCH',
      `The schema has \`${name}\` as ${typeSql(type)}, but the files have it as ${typeSql(stored.type)}. Read it as that, and cast it.`,
    );
  });
  const output = fields.map(({ name, type }) => newAttribute(name, { type, nullable: true }));
  return { kind: 'project', child: scan, expressions, output };
}
