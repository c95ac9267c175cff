import * as v from 'valibot';

/**
 * A value that outlasts a reload of this tab, and nothing else. A duplicated tab gets a copy of `sessionStorage`, and
 * would take the place of the original if it believed that. A browser that refuses storage just forgets.
 */
export class TabMemory<Schema extends v.GenericSchema> {
  readonly #name: string;
  readonly #schema: Schema;

  constructor(name: string, schema: Schema) {
    this.#name = name;
    this.#schema = schema;
    const [navigation] = performance.getEntriesByType('navigation') as PerformanceNavigationTiming[];
    // A browser that is short of memory discards a hidden tab, and loads it again when it is shown.
    const wasDiscarded = 'wasDiscarded' in document && document.wasDiscarded === true;
    if (navigation?.type !== 'reload' && !wasDiscarded) this.forget();
  }

  read(): v.InferOutput<Schema> | undefined {
    try {
      return v.parse(this.#schema, JSON.parse(sessionStorage.getItem(this.#name) ?? ''));
    } catch {
      return undefined;
    }
  }

  write(value: v.InferOutput<Schema>): void {
    try {
      sessionStorage.setItem(this.#name, JSON.stringify(value));
    } catch {
      // The value before it must not be taken for the latest.
      this.forget();
    }
  }

  forget(): void {
    try {
      sessionStorage.removeItem(this.#name);
    } catch {
      // There is no storage, and so nothing to forget.
    }
  }
}
