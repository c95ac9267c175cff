/** Writes a table as a folder of part files, laid out as Spark does. */

import { typeText } from '../../columns/type-text.ts';
import type { Field } from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { badArgument } from '../../driver/arguments.ts';
import type { RddNode } from '../../driver/lineage.ts';
import { newWriteTag, partName, saveFolder, writeMode } from '../../driver/output/save-folder.ts';
import type { Label } from '../../formats/output/frames.ts';
import type { PartsRequest } from '../../formats/output/table-parts.ts';
import { NULL_PARTITION, partitionFolder } from '../../formats/partition-names.ts';
import type { Encoding } from './encode.ts';
import type { FolderOptions } from './options.ts';

const NOT_IN_A_NAME: readonly Field['type']['kind'][] = ['array', 'map', 'struct', 'binary', 'null'];

export interface FolderWrite {
  readonly operator: string;
  readonly path: string;
  readonly fields: readonly Field[];
  readonly options: FolderOptions;
  /** The encoding of the columns that go into the files. */
  encodingOf(stored: readonly Field[]): Encoding;
}

export async function writeFolder(
  batches: RddNode,
  { operator, path, fields, options, encodingOf }: FolderWrite,
  signal: AbortSignal,
): Promise<void> {
  const mode = writeMode(options.mode);
  const keys = partitionColumns(fields, options.partitionBy);
  const stored = fields.filter((field) => !keys.includes(field));
  const encoding = encodingOf(stored);
  const argument: PartsRequest<unknown> = {
    style: encoding.style,
    stored: stored.map((field) => fields.indexOf(field)),
    keys: keys.map((field) => ({ position: fields.indexOf(field), type: field.type })),
  };
  const tag = newWriteTag();
  const counts = new Map<string, number>();
  const withEmptyText = new Set<string>();
  const nameOf = (partition: number, label: Label): string => {
    const folders = keys.map(({ name }, index) => {
      if (label[index] === '') withEmptyText.add(name);
      return partitionFolder(name, label[index] || null);
    });
    // A task's files for NULL and for empty text go to the same folder.
    const stem = [...folders, partName(partition, tag)].join('/');
    const count = counts.get(stem) ?? 0;
    counts.set(stem, count + 1);
    return `${stem}-c${String(count).padStart(3, '0')}${encoding.extension}`;
  };
  const { default: module } = await encoding.loadParts();
  await saveFolder(
    batches,
    {
      operator,
      path,
      mode,
      encoder: { module, name: 'encodeParts', argument },
      nameOf,
      // A table with no rows gets one file, which keeps its columns.
      async fillers() {
        if (keys.length > 0 || counts.size > 0) return [];
        const empty = await encoding.assemble([]);
        return [{ name: nameOf(0, []), bytes: new Uint8Array(await empty.arrayBuffer()) }];
      },
    },
    signal,
  );
  for (const name of withEmptyText) {
    batches.owner.warn(
      `The partition column ${describe(name)} has empty text. As in Spark, those rows are in ${NULL_PARTITION}, and read back as NULL.`,
    );
  }
}

function partitionColumns(fields: readonly Field[], given: unknown): Field[] {
  const names: unknown = typeof given === 'string' ? [given] : (given ?? []);
  if (!Array.isArray(names) || !names.every((name) => typeof name === 'string'))
    throw badArgument('partitionBy', "a column's name, or an array of names", given);
  const refuse = (problem: string): never => {
    throw new TabclusterError('ANALYSIS', `partitionBy ${problem}.`);
  };
  const columns = names.map((name) => {
    const field =
      fields.find((each) => each.name === name) ??
      fields.find((each) => each.name.toLowerCase() === name.toLowerCase()) ??
      refuse(
        `names ${describe(name)}, but the columns are ${fields.map((each) => describe(each.name)).join(', ')}`,
      );
    if (name === '') refuse('cannot take a column with no name');
    if (NOT_IN_A_NAME.includes(field.type.kind))
      refuse(
        `cannot put the column ${describe(field.name)} of type ${typeText(field.type)} in a folder's name`,
      );
    return field;
  });
  if (new Set(columns).size < columns.length) refuse('names a column twice');
  if (columns.length === fields.length) refuse('names every column, which leaves none for the files');
  return columns;
}
