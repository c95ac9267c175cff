/** A file that is being read, as the driver and its executors reach it. */

import { counted } from '../../core/counted.ts';
import type { ByteSource, Kernel } from '../../core/kernel.ts';
import { KIB } from '../../core/limits.ts';
import type { LoadableFile } from '../../core/loadable-file.ts';
import { mapConcurrently } from '../../core/map-concurrently.ts';
import { ModuleExport } from '../../core/shipping/links.ts';
import { type Accumulator, createAccumulator } from '../../driver/accumulator.ts';
import type { RddNode } from '../../driver/lineage.ts';
import { kernelNode } from '../../driver/operators/kernel-node.ts';
import type { Scope } from '../../driver/scope.ts';
import type { PublishedFile } from '../../driver/shipping/payloads.ts';
import { MAX_WARNINGS, type Opened } from '../../formats/opened.ts';
import { type RangeWork, type Survey, type Surveyor, splitCount, surveyHere } from '../../formats/splits.ts';

/** The driver surveys a file of up to this size by itself, which is quicker than starting a job. */
const MAX_LOCAL_SURVEY_BYTES = 128 * KIB;

/** Detection reads a file's start in several steps, while every worker waits. This much is read once for them all. */
const HEAD_BYTES = 132 * KIB;

/** Opening a file waits on a few small reads, one after another. */
const OPENED_AT_ONCE = 16;

/** Opens each file by itself, on the driver, for a format whose files state their own columns. */
export function openEach<Result>(
  files: readonly SourceFile[],
  signal: AbortSignal,
  open: (file: SourceFile) => Promise<Result>,
): Promise<Result[]> {
  return mapConcurrently(files, OPENED_AT_ONCE, async (file) => {
    signal.throwIfAborted();
    return open(file);
  });
}

export class SourceFile implements ByteSource {
  readonly name: string;
  readonly size: number;
  readonly charset: string | undefined;
  readonly loadable: LoadableFile;
  /** How many tasks it may keep busy, which is its share of the default parallelism. */
  readonly parallelism: number;
  readonly #scope: Scope;
  readonly #kernels: string;
  #head: Promise<Uint8Array<ArrayBuffer>> | undefined;
  #offer: PublishedFile | undefined;

  /**
   * @param kernels the text of the module that holds the kernels of the file's format
   * @param share its part of all the bytes that are read with it
   */
  constructor(scope: Scope, file: LoadableFile, kernels: string, share: number) {
    this.#scope = scope;
    this.#kernels = kernels;
    this.loadable = file;
    this.name = file.name;
    this.size = file.size;
    this.charset = file.charset;
    this.parallelism = Math.ceil(share * scope.defaultParallelism);
  }

  get splitCount(): number {
    return splitCount(this.size, this.parallelism);
  }

  /** Most files among many reach tasks only in a pack, and are never offered by themselves. */
  get #published(): PublishedFile {
    this.#offer ??= this.#scope.files.publish(this.loadable);
    return this.#offer;
  }

  async read(start: number, end: number): Promise<Uint8Array<ArrayBuffer>> {
    if (!this.#head || end > HEAD_BYTES) return this.loadable.read(start, end);
    return (await this.#head).slice(start, end);
  }

  /** Lets executors start on the bytes that a survey will need, while the layout is worked out. */
  preload(): void {
    if (this.size <= MAX_LOCAL_SURVEY_BYTES) return;
    this.#scope.files.preload(this.#published);
    this.#head = this.loadable.read(0, HEAD_BYTES);
    // A failed read matters only if the caller goes on to await it.
    this.#head.catch(() => {});
  }

  /** An RDD with a partition for each range, computed by the kernel of that name. */
  rdd(operator: string, kernelName: string, work: RangeWork<unknown, unknown>): RddNode {
    const { shipper } = this.#scope;
    const kernel = shipper.shipValue('a file reader', new ModuleExport(this.#kernels, kernelName));
    const argument = shipper.shipValue(`the layout of ${this.name}`, work);
    const partitions = work.ranges.length;
    return kernelNode({ operator, owner: this.#scope, partitions }, () => ({
      kernel,
      argument,
      files: [this.#published],
    }));
  }

  /**
   * Gives a function that surveys ranges of the file. `local` is the same kernel, which the driver runs itself on a
   * small file.
   */
  surveyor<Settings extends { coding: { isCompressed: boolean } }, Findings>(
    kernelName: string,
    local: Kernel<RangeWork<Settings>, Survey<Findings>>,
    signal: AbortSignal,
  ): Surveyor<Settings, Findings> {
    return async (work) => {
      if (this.size > MAX_LOCAL_SURVEY_BYTES || work.settings.coding.isCompressed) {
        const surveys = await this.#scope.runJob(
          `open ${this.name}`,
          this.rdd('survey', kernelName, work),
          signal,
        );
        return surveys.flat() as Survey<Findings>[];
      }
      return surveyHere(this, local)(work);
    };
  }
}

/**
 * Logs the warnings from opening a table's files, and counts their malformed rows. Counting here, and not in scans,
 * counts each once.
 * @param shared the warnings that concern all the files
 */
export function reportOpening(
  scope: Scope,
  files: readonly SourceFile[],
  opened: readonly (Pick<Opened, 'warnings' | 'malformedRows'> | null)[],
  given: Accumulator<number> | undefined,
  shared: readonly string[] = [],
): void {
  const own = opened.flatMap((each) => each?.warnings ?? []);
  const name = nameOfFiles(files);
  const malformedRows = opened.reduce((sum, each) => sum + (each?.malformedRows ?? 0), 0);
  const all = [...shared, ...own];
  const leftOut = files.length > 1 ? all.splice(MAX_WARNINGS).length : 0;
  for (const warning of all) scope.warn(warning);
  if (leftOut > 0) {
    const rows = malformedRows > 0 ? `, and ${counted(malformedRows, 'malformed row')} in all` : '';
    scope.warn(`${name} have ${counted(leftOut, 'more warning')}${rows}.`);
  }
  if (malformedRows === 0) return;
  (given ?? createAccumulator<number, number>(scope, 0, { name: `malformed rows in ${name}` })).add(
    malformedRows,
  );
}

/** What messages and plans call a table's files. */
export function nameOfFiles([first, ...others]: readonly { readonly name: string }[]): string {
  return others.length === 0
    ? String(first?.name)
    : `${first?.name} and ${others.length.toLocaleString('en')} more`;
}
