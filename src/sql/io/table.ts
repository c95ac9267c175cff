/** Reads many files as one table, whatever their format. */

import type { Expression } from '../../columns/expression.ts';
import { type DataType, type Field, STRING, sameType, type Value } from '../../columns/types.ts';
import { ModuleExport } from '../../core/shipping/links.ts';
import { optionalFlag } from '../../driver/arguments.ts';
import { FilePacker, type FileRead, groupReads, taskCount } from '../../driver/files/packing.ts';
import type { RddNode } from '../../driver/lineage.ts';
import type { Scope } from '../../driver/scope.ts';
import type { ColumnSource, FileScan } from '../../formats/table-scan.ts';
import kernels from '../../formats/table-scan.ts?embedded';
import { matchNames, namesOf } from '../../formats/widening.ts';
import type { FileSource } from '../../platform/platform.ts';
import { referencesOf } from '../expressions/terms.ts';
import { type ColumnStatistics, mergeColumnStatistics, type TableStatistics } from '../plan/statistics.ts';
import { FILE_PATH, type FileRelation, type Scan, type ScanFilter } from '../relation.ts';
import { describeLoss, type FolderColumn, folderColumns } from './folder-columns.ts';
import type { OpenedFile, TableFormat } from './format.ts';
import { describeGaps, mergeSchemas } from './merge-schemas.ts';
import type { ReadOptions } from './options.ts';
import { nameOfFiles, SourceFile } from './source-file.ts';

type Pruning = typeof import('./file-pruning.ts');

interface Member {
  readonly file: SourceFile;
  readonly opened: OpenedFile;
  /** Its place among all the files, those with no columns included. */
  readonly index: number;
  /** For each of the table's columns, its position among the file's own, or -1. */
  readonly positions: readonly number[];
}

/** @param options those of the reader, of which it takes the ones that every format has */
export function openTable(
  scope: Scope,
  sources: readonly FileSource[],
  options: ReadOptions,
  format: TableFormat,
): Promise<FileRelation> {
  const ignoresFolders = optionalFlag('recursiveFileLookup', options.recursiveFileLookup);
  const infersTypes = optionalFlag('inferFolderTypes', options.inferFolderTypes) ?? true;
  const mayDiffer = optionalFlag('mergeSchema', options.mergeSchema) ?? false;
  return scope.act(options.signal, async (signal) => {
    const listed = await scope.files.list(sources, { ...options, signal, warn: (text) => scope.warn(text) });
    const placed = listed.map(({ file, folders }) => ({
      path: file.name,
      folders: ignoresFolders ? [] : folders,
    }));
    const declared = (name: string): DataType | undefined =>
      format.schema?.find((field) => isNamed(field, name))?.type ?? (infersTypes ? undefined : STRING);
    const inFolders = folderColumns(placed, declared);
    for (const column of options.inferFolderTypes === undefined ? inFolders : []) {
      const loss = declared(column.field.name) ? undefined : describeLoss(column);
      if (loss)
        scope.warn(`${loss} Set { inferFolderTypes: false } to keep the text, or true if numbers are meant.`);
    }
    const schema = format.schema?.filter(({ name }) => !inFolders.some(({ field }) => isNamed(field, name)));

    const allBytes = listed.reduce((sum, { file }) => sum + file.size, 0);
    const files = listed.map(
      ({ file }) => new SourceFile(scope, file, format.kernels, file.size / allBytes || 1),
    );
    const opened = await format.open(files, { signal, schema, mayDiffer });
    const described = files.flatMap((stored, index) => {
      const own = opened[index];
      const file = own?.converted ? new SourceFile(scope, own.converted, format.kernels, 1) : stored;
      return own ? [{ file, opened: own, index, name: file.name, fields: own.fields }] : [];
    });
    const inFiles = mergeSchemas(described);
    const gaps = mayDiffer ? undefined : describeGaps(inFiles, described);
    if (gaps)
      scope.warn(
        `${gaps} What a file lacks is NULL in its rows. If that is meant, set { mergeSchema: true }.`,
      );
    // It brings the compiler of expressions with it, which one plain file has no use for on the driver.
    const pruning = files.length + inFolders.length > 1 ? await import('./file-pruning.ts') : undefined;
    return new Table(scope, format, inFiles, inFolders, described, pruning);
  });
}

function isNamed(field: Field, name: string): boolean {
  return field.name.toLowerCase() === name.toLowerCase();
}

class Table implements FileRelation {
  readonly format: string;
  readonly name: string;
  readonly fields: readonly Field[];
  readonly folderColumns: readonly string[];
  readonly #scope: Scope;
  readonly #format: TableFormat;
  readonly #members: readonly Member[];
  /** For each column that folders give, its values. */
  readonly #fromFolders: readonly (FolderColumn | undefined)[];
  readonly #packer: FilePacker;
  readonly #columnStatistics: ColumnStatistics[] = [];
  readonly #pruning: Pruning | undefined;

  constructor(
    scope: Scope,
    format: TableFormat,
    inFiles: readonly Field[],
    inFolders: readonly FolderColumn[],
    members: readonly Omit<Member, 'positions'>[],
    pruning: Pruning | undefined,
  ) {
    this.#pruning = pruning;
    this.#scope = scope;
    this.#format = format;
    this.format = format.name;
    this.name = nameOfFiles(members.map(({ file }) => file));
    // As in Spark, a folder's value hides a column of that name in the files, and takes its place.
    const hiding = inFiles.map(({ name }) => inFolders.find(({ field }) => isNamed(field, name)));
    this.#fromFolders = [...hiding, ...inFolders.filter((column) => !hiding.includes(column))];
    this.fields = this.#fromFolders.map((column, index) => column?.field ?? (inFiles[index] as Field));
    this.folderColumns = inFolders.map(({ field }) => field.name);
    const names = namesOf(inFiles);
    this.#members = members.map((member) => ({
      ...member,
      positions: matchNames(names, namesOf(member.opened.fields)).map((at, index) =>
        hiding[index] ? -1 : at,
      ),
    }));
    this.#packer = new FilePacker(scope);
  }

  estimateBytes(columns: readonly number[]): number {
    return this.#members.reduce((sum, { opened, positions }) => {
      const own = ownColumns(positions, columns);
      // The columns that it does not store are taken to be as large as its first.
      const added = opened.fields.length > 0 ? (columns.length - own.length) * opened.estimateBytes([0]) : 0;
      return sum + opened.estimateBytes(own) + added;
    }, 0);
  }

  statistics(): TableStatistics | undefined {
    const parts = this.#members.map(({ opened }) => opened.statistics);
    if (parts.includes(undefined)) return undefined;
    return {
      rows: parts.reduce((sum, part) => sum + (part?.rows ?? 0), 0),
      column: (column) => {
        this.#columnStatistics[column] ??= this.#statisticsOf(column);
        return this.#columnStatistics[column];
      },
    };
  }

  #statisticsOf(column: number): ColumnStatistics {
    if (column === this.fields.length || this.#fromFolders[column])
      return { distinct: new Set(this.#members.map((member) => this.#constant(member, column))).size };
    return mergeColumnStatistics(
      this.#members.map(({ opened: { statistics }, positions }) => {
        const own = positions[column] ?? -1;
        return own < 0 ? { nulls: statistics?.rows } : (statistics?.column(own) ?? {});
      }),
    );
  }

  scan(columns: readonly number[], filters: readonly ScanFilter[], conditions: readonly Expression[]): Scan {
    const members = this.#membersMeeting(conditions);
    const files = [members.length, this.#members.length] as const;
    return { rdd: this.#rdd(members, columns, filters), files };
  }

  #rdd(members: readonly Member[], columns: readonly number[], filters: readonly ScanFilter[]): RddNode {
    const operator = `read.${this.format}`;
    const [only] = members;
    if (
      only &&
      this.#members.length === 1 &&
      columns.every((column) => (only.positions[column] ?? -1) >= 0)
    ) {
      const own = [columns, this.#ownFilters(only, filters)] as const;
      if (only.opened.scanAlone) return only.opened.scanAlone(...own);
      const work = only.opened.plan(...own);
      if (work.ranges.length > 0) return only.file.rdd(operator, this.#format.scanKernel, work);
    }

    const byFile = members.map((member) => this.#readsOf(member, columns, filters));
    const reads = byFile.flat();
    const ofSplitFiles = byFile.filter((own) => own.length > 1).flat().length;
    const groups = groupReads(
      reads,
      Math.max(ofSplitFiles, taskCount(reads, this.#scope.defaultParallelism)),
    );
    const fields = columns.map((column) => this.fields[column] ?? FILE_PATH);
    return this.#packer.rdd(operator, groups, {
      kernel: new ModuleExport(kernels, 'scanFiles'),
      attachment: new ModuleExport(this.#format.kernels, this.#format.scanKernel),
      settings: { fields },
    });
  }

  /** The value of a column that the file does not store. */
  #constant({ file, index }: Member, column: number): Value {
    return column === this.fields.length ? file.name : (this.#fromFolders[column]?.values[index] ?? null);
  }

  #membersMeeting(conditions: readonly Expression[]): readonly Member[] {
    const isConstant = (column: number) => column === this.fields.length || this.#fromFolders[column];
    return conditions
      .filter((condition) => [...referencesOf(condition)].every(isConstant))
      .reduce(
        (members, condition) =>
          this.#pruning?.filesMeeting(members, condition, (member, column) =>
            this.#constant(member, column),
          ) ?? members,
        this.#members,
      );
  }

  /** A filter's value is of the table's type, so it says nothing of a column that the file stores as another. */
  #ownFilters({ opened, positions }: Member, filters: readonly ScanFilter[]): ScanFilter[] {
    return filters.flatMap((filter) => {
      const column = positions[filter.column] ?? -1;
      const [own, shared] = [opened.fields[column], this.fields[filter.column]];
      return own && shared && sameType(own.type, shared.type) ? [{ ...filter, column }] : [];
    });
  }

  #readsOf(member: Member, columns: readonly number[], filters: readonly ScanFilter[]): FileRead<FileScan>[] {
    const { file, opened, positions } = member;
    let position = 0;
    const sources = columns.map((column): ColumnSource => {
      const field = opened.fields[positions[column] ?? -1];
      return field ? { position: position++, type: field.type } : { value: this.#constant(member, column) };
    });
    const { ranges, ...rest } = opened.plan(
      ownColumns(positions, columns),
      this.#ownFilters(member, filters),
    );
    return ranges.map((range) => ({
      file: file.loadable,
      bytes: file.size / ranges.length,
      work: { argument: { ...rest, ranges: [range] }, sources },
    }));
  }
}

function ownColumns(positions: readonly number[], columns: readonly number[]): number[] {
  return columns.map((column) => positions[column] ?? -1).filter((position) => position >= 0);
}
