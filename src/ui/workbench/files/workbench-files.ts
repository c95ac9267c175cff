import { signal } from '@preact/signals';
import { TabclusterError } from '../../../core/errors.ts';
import { SAMPLES } from './samples.ts';

/** What scripts find in `files`: the samples, and the user's own, which hide a sample of the same name. */
export class WorkbenchFiles {
  readonly own = signal<readonly File[]>([]);
  readonly samples = signal<ReadonlyMap<string, File | 'loading' | 'failed'>>(new Map());
  readonly notice = signal<string | undefined>(undefined);
  readonly #fetches = new Map<string, Promise<File | undefined>>();

  constructor() {
    for (const { name, isLarge } of SAMPLES) if (!isLarge) void this.fetchSample(name);
  }

  add(files: readonly File[]): void {
    const byName = new Map([...this.own.value, ...files].map((file) => [file.name, file]));
    this.own.value = [...byName.values()];
    this.notice.value = undefined;
  }

  /** Adds the dropped files. Folders are told apart here, because one looks like a file until it is read. */
  addDropped({ items }: DataTransfer): void {
    const dropped = [...items].filter(({ kind }) => kind === 'file');
    const plain = dropped.filter((item) => !item.webkitGetAsEntry()?.isDirectory);
    this.add(plain.flatMap((item) => item.getAsFile() ?? []));
    if (plain.length < dropped.length) this.notice.value = 'A folder cannot be added. Drop the files in it.';
  }

  remove(name: string): void {
    this.own.value = this.own.value.filter((file) => file.name !== name);
  }

  /** The files for a run of `source`, once the samples that it names have arrived. */
  async filesFor(source: string): Promise<File[]> {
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
    return [...(await Promise.all(samples)).flat(), ...own];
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
