import { batch, computed, signal } from '@preact/signals';
import { KEY_PREFIX, readRecord, type ScriptText, writeRecord } from './stored-script.ts';

export interface Script extends ScriptText {
  id: string;
  isExample: boolean;
  /** Why this text could not be stored, and so exists in this tab only. Absent if it is stored. */
  unsaved?: string | undefined;
}

/** A stored record that this version cannot open. It stays as it is until the user deletes it. */
export interface Unreadable {
  id: string;
  kind: 'newer' | 'damaged';
  record: string;
}

export type ScriptStorage = Pick<Storage, 'length' | 'key' | 'getItem' | 'setItem' | 'removeItem'>;

const EMPTY: Script = { id: 'example:', name: 'script.ts', source: '', isExample: true };

/**
 * The examples and the user's scripts. Every edit is stored at once, under a key of the script's own, and only
 * over the record that this tab last saw: what another tab or version wrote is never replaced.
 */
export class Library {
  readonly own = signal<readonly Script[]>([]);
  readonly unreadable = signal<readonly Unreadable[]>([]);
  /** Something that the library did by itself, or could not do, and that the user should know. */
  readonly notice = signal<string | undefined>(undefined);
  readonly #openId = signal<string | undefined>(undefined);
  readonly #lastSeen = new Map<string, string>();

  readonly current = computed(
    () =>
      [...this.own.value, ...this.examples].find(({ id }) => id === this.#openId.value) ??
      this.examples[0] ??
      EMPTY,
  );
  readonly #storage: () => ScriptStorage;

  /** @param storage is called at each use, because merely reading `localStorage` throws where it is blocked */
  constructor(
    readonly examples: readonly Script[],
    storage: () => ScriptStorage,
  ) {
    this.#storage = storage;
    this.refresh();
  }

  open(id: string): void {
    batch(() => {
      this.#openId.value = id;
      this.notice.value = undefined;
    });
  }

  /** Changes the open script. An example stays as it is, and the edit becomes a script of the user's. */
  edit(source: string): void {
    const script = this.current.value;
    if (source === script.source) return;
    if (script.isExample) this.add({ name: `my-${script.name}`, source });
    else this.save({ ...script, source });
  }

  add({ name, source }: ScriptText): void {
    batch(() => {
      const script = { id: newId(), name: this.#freeName(name), source, isExample: false };
      this.open(script.id);
      this.save(script);
    });
  }

  rename(wanted: string): void {
    const script = this.current.value;
    const name = wanted.trim();
    if (script.isExample || name === '' || name === script.name) return;
    this.save({ ...script, name: this.#freeName(name, script.id) });
  }

  save(script: Script): void {
    batch(() => {
      try {
        const stored = this.#storage().getItem(KEY_PREFIX + script.id);
        if (stored !== null && stored !== this.#lastSeen.get(script.id)) {
          this.#saveAsCopy(script);
          return;
        }
        const record = writeRecord(script);
        this.#storage().setItem(KEY_PREFIX + script.id, record);
        this.#lastSeen.set(script.id, record);
        this.#keep({ ...script, unsaved: undefined });
      } catch (error) {
        const isFull = error instanceof Error && error.name === 'QuotaExceededError';
        this.#keep({ ...script, unsaved: `This browser’s storage is ${isFull ? 'full' : 'blocked'}.` });
      }
    });
  }

  delete(id: string): void {
    try {
      if (this.#lastSeen.has(id)) this.#storage().removeItem(KEY_PREFIX + id);
    } catch {
      this.notice.value = 'Could not delete it: this browser’s storage is blocked.';
      return;
    }
    batch(() => {
      this.#forget(id);
      this.unreadable.value = this.unreadable.value.filter((record) => record.id !== id);
    });
  }

  /** Takes in what other tabs have stored. Text that only this tab has is kept. */
  refresh(): void {
    const records = this.#readAll();
    const scripts = new Map(this.own.value.filter(({ unsaved }) => unsaved).map((each) => [each.id, each]));
    const unreadable: Unreadable[] = [];
    for (const [id, record] of records) {
      if (scripts.has(id)) continue;
      const reading = readRecord(record);
      this.#lastSeen.set(id, record);
      if (reading.kind !== 'script') unreadable.push({ id, kind: reading.kind, record });
      else scripts.set(id, { id, name: reading.name, source: reading.source, isExample: false });
    }

    const open = this.current.value;
    if (!open.isExample && !scripts.has(open.id)) {
      // A new id keeps the next save from overwriting what the other tab stored under the old one.
      const id = newId();
      scripts.set(id, { ...open, id, unsaved: 'Another tab deleted or replaced it.' });
      batch(() => {
        this.own.value = byName(scripts.values());
        this.#openId.value = id;
      });
    } else this.own.value = byName(scripts.values());
    this.unreadable.value = unreadable;
  }

  #saveAsCopy(script: Script): void {
    this.#forget(script.id);
    this.refresh();
    this.add(script);
    const copy = this.current.value.name;
    this.notice.value = `Another tab changed ${script.name}, so your version is now ${copy}. Both are kept.`;
  }

  #readAll(): Map<string, string> {
    const records = new Map<string, string>();
    try {
      const storage = this.#storage();
      for (let index = 0; index < storage.length; index++) {
        const key = storage.key(index);
        const record = key?.startsWith(KEY_PREFIX) ? storage.getItem(key) : null;
        if (key && record !== null) records.set(key.slice(KEY_PREFIX.length), record);
      }
    } catch {
      // Blocked storage holds nothing, and the first save will say that it is blocked.
    }
    return records;
  }

  #keep(script: Script): void {
    this.own.value = byName([...this.own.value.filter(({ id }) => id !== script.id), script]);
  }

  #forget(id: string): void {
    this.#lastSeen.delete(id);
    this.own.value = this.own.value.filter((script) => script.id !== id);
  }

  #freeName(wanted: string, ownId?: string): string {
    const taken = new Set(this.own.value.filter(({ id }) => id !== ownId).map(({ name }) => name));
    const stem = wanted.replace(/\.[jt]s$/, '');
    let name = `${stem}.ts`;
    for (let number = 2; taken.has(name); number++) name = `${stem}-${number}.ts`;
    return name;
  }
}

function byName(scripts: Iterable<Script>): Script[] {
  return [...scripts].sort((a, b) => a.name.localeCompare(b.name) || a.id.localeCompare(b.id));
}

/** A random id for a script. `crypto.randomUUID` is missing over plain http. */
function newId(): string {
  return Array.from(crypto.getRandomValues(new Uint32Array(3)), (part) => part.toString(36)).join('-');
}
