import type { RunMessage } from './run-protocol.ts';
import type { Stream } from './script-console.ts';

/** The most text, or bytes of a saved file, that one message carries. */
const PIECE_LENGTH = 1024 * 1024;
/**
 * The first lines of a burst are sent one by one, up to this many, so they are seen even if the script then hangs or
 * crashes.
 */
const UNBATCHED_LINES = 200;
const BATCH_LENGTH = 64 * 1024;
const BATCH_DELAY_MS = 20;

/** The way from a run's page or process to the command line. */
export interface Outlet {
  post(message: RunMessage): void;
  base64Of(piece: Blob): Promise<string>;
}

/** Sends a run's output to the command line in order. A flood of lines goes in batches. */
export class RunOutput {
  readonly #outlet: Outlet;
  #stream: Stream = 'out';
  #batch = '';
  #linesInBurst = 0;

  constructor(outlet: Outlet) {
    this.#outlet = outlet;
  }

  print(stream: Stream, text: string): void {
    if (stream !== this.#stream) this.#flush();
    this.#stream = stream;
    this.#batch += `${text}\n`;
    if (this.#linesInBurst++ === 0) {
      setTimeout(() => {
        this.#linesInBurst = 0;
        this.#flush();
      }, BATCH_DELAY_MS);
    }
    if (this.#linesInBurst <= UNBATCHED_LINES || this.#batch.length >= BATCH_LENGTH) this.#flush();
  }

  /** Sends a saved file in pieces. Calls must not overlap, since the pieces do not name their file. */
  async save(name: string, content: Blob): Promise<void> {
    this.send({ kind: 'save-started', name });
    for (let start = 0; start < content.size; start += PIECE_LENGTH) {
      this.send({
        kind: 'save-piece',
        base64: await this.#outlet.base64Of(content.slice(start, start + PIECE_LENGTH)),
      });
    }
    this.send({ kind: 'save-ended' });
  }

  send(message: RunMessage): void {
    this.#flush();
    this.#outlet.post(message);
  }

  #flush(): void {
    const batch = this.#batch;
    this.#batch = '';
    for (let start = 0; start < batch.length; ) {
      let end = start + PIECE_LENGTH;
      // A piece must not end inside a surrogate pair, since each is encoded by itself.
      if ((batch.codePointAt(end - 1) ?? 0) > 0xffff) end++;
      this.#outlet.post({ kind: 'text', stream: this.#stream, text: batch.slice(start, end) });
      start = end;
    }
  }
}
