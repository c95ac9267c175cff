import { signal } from '@preact/signals';
import { messageOf, TabclusterError } from '../../../core/errors.ts';
import { compareStrings } from '../../../core/order.ts';
import { nameOf } from '../../../platform/blob-file.ts';
import { filesUnder } from './dropped-folder.ts';
import { SAMPLES } from './samples.ts';

/** A file or a folder that the user has added. It takes the place of an earlier one of its name. */
export interface OwnItem {
  readonly name: string;
  readonly isFolder: boolean;
  readonly files: readonly File[];
  readonly bytes: number;
}

/** What scripts find in `files`: the samples, and the user's own, which hide a sample of the same name. */
export class WorkbenchFiles {
  readonly own = signal<readonly OwnItem[]>([]);
  /** The dropped folders whose files are still being listed. */
  readonly arriving = signal<readonly { name: string; done: Promise<void> }[]>([]);
  readonly samples = signal<ReadonlyMap<string, File | 'loading' | 'failed'>>(new Map());
  readonly notice = signal<string | undefined>(undefined);
  readonly #fetches = new Map<string, Promise<File | undefined>>();

  constructor() {
    for (const { name, isLarge } of SAMPLES) if (!isLarge) void this.fetchSample(name);
  }

  /** Adds picked files. Those of a picked folder have its name at the start of their paths. */
  add(files: readonly File[]): void {
    const added = new Map<string, File[]>();
    for (const file of files.toSorted((a, b) => compareStrings(nameOf(a), nameOf(b)))) {
      const [name] = nameOf(file).split('/') as [string];
      const group = (name !== nameOf(file) && added.get(name)) || [];
      added.set(name, group);
      group.push(file);
    }
    const items = [...added].map(([name, group]): OwnItem => {
      const bytes = group.reduce((sum, { size }) => sum + size, 0);
      return { name, files: group, bytes, isFolder: nameOf(group[0] as File) !== name };
    });
    this.own.value = [...new Map([...this.own.value, ...items].map((item) => [item.name, item])).values()];
    this.notice.value = undefined;
  }

  /** Adds what was dropped. Folders are told apart here, because one looks like a file until it is read. */
  addDropped({ items }: DataTransfer): void {
    const dropped = [...items].filter(({ kind }) => kind === 'file');
    const entries = dropped.map((item) => item.webkitGetAsEntry());
    this.add(dropped.flatMap((item, index) => (entries[index]?.isDirectory ? [] : (item.getAsFile() ?? []))));
    for (const entry of entries) {
      if (!entry?.isDirectory) continue;
      const { name } = entry;
      const done = this.#addFolder(entry as FileSystemDirectoryEntry).then(() => {
        this.arriving.value = this.arriving.value.filter((folder) => folder.done !== done);
      });
      this.arriving.value = [...this.arriving.value, { name, done }];
    }
  }

  async #addFolder(folder: FileSystemDirectoryEntry): Promise<void> {
    try {
      const files = await filesUnder(folder);
      if (files.length > 0) this.add(files);
      else this.notice.value = `The folder ${folder.name} has no files in it.`;
    } catch (error) {
      this.notice.value = `The folder ${folder.name} could not be read, and was not added: ${messageOf(error)}`;
    }
  }

  remove(name: string): void {
    this.own.value = this.own.value.filter((item) => item.name !== name);
  }

  /** The keys that a script finds in `files`. */
  get names(): string[] {
    const own = this.own.value.flatMap(({ files }) => files.map(nameOf));
    return [...new Set([...own, ...SAMPLES.map(({ name }) => name)])];
  }

  /** The files for a run of `source`, once dropped folders and the samples that it names have arrived. */
  async filesFor(source: string): Promise<File[]> {
    await Promise.all(this.arriving.value.map(({ done }) => done));
    const own = this.own.value;
    const samples = SAMPLES.filter(({ name }) => !own.some((file) => file.name === name)).map(
      async ({ name, isLarge }) => {
        const isNamed = source.includes(name);
        const file = await (isNamed || !isLarge ? this.fetchSample(name) : this.#fetches.get(name));
        if (file || !isNamed) return file ?? [];
        throw new TabclusterError(
          'BAD_INPUT',
          `Could not load ${name}. Is \`tabcluster serve\` still running?`,
        );
      },
    );
    return [...(await Promise.all(samples)).flat(), ...own.flatMap(({ files }) => files)];
  }

  fetchSample(name: string): Promise<File | undefined> {
    const fetching = this.#fetches.get(name) ?? this.#fetch(name);
    this.#fetches.set(name, fetching);
    return fetching;
  }

  async #fetch(name: string): Promise<File | undefined> {
    this.samples.value = new Map(this.samples.value).set(name, 'loading');
    const file = await fetch(`data/${name}`)
      .then(async (response) => (response.ok ? new File([await response.blob()], name) : undefined))
      .catch(() => undefined);
    if (!file) this.#fetches.delete(name);
    this.samples.value = new Map(this.samples.value).set(name, file ?? 'failed');
    return file;
  }
}
