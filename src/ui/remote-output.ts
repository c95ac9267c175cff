import { reviveError } from '../core/error-report.ts';
import type { FolderDraft, Output, WriteMode } from '../platform/output/output.ts';
import type { DraftOpened, OutputAnswer, OutputCall } from './run-protocol.ts';

/** The disk under `--out`, as the page of `tabcluster run` reaches it. `cli/output-server.ts` is the other end. */
export class RemoteOutput implements Output {
  readonly #url: string;

  constructor(url: string) {
    this.#url = url;
  }

  async begin(path: string, mode: WriteMode): Promise<FolderDraft | undefined> {
    const opened = await this.#call({ method: 'begin', path, mode });
    if (!opened) return undefined;
    const { draft, existing, tellsCaseApart } = opened;
    return {
      existing,
      tellsCaseApart,
      append: async (pieces) => {
        const described = pieces.map(({ bytes, ...piece }) => ({ ...piece, length: bytes.length }));
        await this.#call(
          { method: 'append', draft, pieces: described },
          pieces.map(({ bytes }) => bytes),
        );
      },
      commit: async (files) => void (await this.#call({ method: 'commit', draft, files: [...files] })),
      abort: async () => void (await this.#call({ method: 'abort', draft })),
    };
  }

  async #call(call: OutputCall, pieces: Uint8Array<ArrayBuffer>[] = []): Promise<DraftOpened | undefined> {
    // Chromium copies a body of any other kind to its debugging pipe, as base64.
    const body = new Blob([`${JSON.stringify(call)}\n`, ...pieces]);
    const { opened, error }: OutputAnswer = await (await send(this.#url, { method: 'POST', body })).json();
    if (error) throw reviveError(error);
    return opened;
  }
}

/** A job script shares this page, and may replace `fetch`. */
const send = fetch.bind(globalThis);
