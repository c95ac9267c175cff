import type { Field, TypeRules } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import type { ByteSource } from '../../core/kernel.ts';
import { badArgument, knownOptions } from '../../driver/arguments.ts';
import type { Scope } from '../../driver/scope.ts';
import type { ArrowScan, ArrowWork } from '../../formats/arrow/kernels.ts';
import { openArrowFile, rangesOf } from '../../formats/arrow/open.ts';
import { fieldOf } from '../../formats/arrow/types.ts';
import type { FileSource } from '../../platform/platform.ts';
import type { FileRelation } from '../relation.ts';
import type { OpenedFile } from './format.ts';
import { READ_OPTIONS } from './option-checks.ts';
import type { ArrowOptions } from './options.ts';
import { openEach } from './source-file.ts';
import { openTable } from './table.ts';

export async function open(
  scope: Scope,
  sources: readonly FileSource[],
  given: ArrowOptions | undefined,
  types: TypeRules,
): Promise<FileRelation> {
  const options = knownOptions('read.arrow', given, 'columns', ...READ_OPTIONS);
  const { columns } = options;
  if (columns !== undefined && !(Array.isArray(columns) && columns.every((name) => typeof name === 'string')))
    throw badArgument('columns', 'an array of names', columns);
  const { default: kernels } = await import('../../formats/arrow/kernels.ts?embedded');
  return openTable(scope, sources, options, {
    name: 'arrow',
    kernels,
    scanKernel: 'scanArrow',
    open: (files, { signal }) =>
      openEach(files, signal, (file) => openOne(scope, file, file.parallelism, types, columns)),
  });
}

/** @param names the columns to take, if not all */
export async function openOne(
  scope: Pick<Scope, 'warn'>,
  file: ByteSource,
  parallelism: number,
  types: TypeRules,
  names?: readonly string[],
): Promise<OpenedFile> {
  const arrow = await openArrowFile(file, types);
  if (!arrow.isClosed)
    scope.warn(`${file.name} lacks the mark of a stream's end, so rows may be missing from it.`);
  const { schema } = arrow;
  const all = [...schema.entries()];
  const chosen = names?.map((name) => {
    const found = all.find(([, field]) => field.name === name);
    if (found) return found;
    const present = schema.map((field) => describe(field.name)).join(', ');
    throw new TabclusterError(
      'BAD_INPUT',
      `${file.name} has no column ${describe(name)}. It has ${present}.`,
    );
  });
  const advice = 'Cast it before it is written, or name the others in the option columns of read.arrow.';
  const own = (chosen ?? all).map(([position, field]) => ({
    position,
    field: fieldOf(field, file.name, advice),
  }));
  return {
    fields: own.map(({ field }): Field => field),
    estimateBytes: (columns) => (file.size * Math.max(1, columns.length)) / Math.max(1, schema.length),
    plan: (columns): ArrowWork => ({
      settings: { schema, columns: columns.map((index) => own[index] as ArrowScan['columns'][number]) },
      ranges: rangesOf(arrow, file.size, parallelism),
    }),
  };
}
