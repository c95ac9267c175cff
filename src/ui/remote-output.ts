import { type Deferred, deferred } from '../core/deferred.ts';
import { reviveError } from '../core/error-report.ts';
import { toBase64 } from '../formats/base64.ts';
import type { FolderDraft, Output, WriteMode } from '../platform/output/output.ts';
import type { DraftOpened, OutputAnswer, OutputCall, OutputRequest } from './run-protocol.ts';

/** The disk under `--out`, as the page of `tabcluster run` reaches it. `cli/output-server.ts` is the other end. */
export class RemoteOutput implements Output {
  readonly #post: (message: OutputRequest) => void;
  readonly #waiting = new Map<number, Deferred<DraftOpened | undefined>>();
  #calls = 0;

  constructor(post: (message: OutputRequest) => void) {
    this.#post = post;
  }

  async begin(path: string, mode: WriteMode): Promise<FolderDraft | undefined> {
    const opened = await this.#call({ method: 'begin', path, mode });
    if (!opened) return undefined;
    const { draft, existing, tellsCaseApart } = opened;
    return {
      existing,
      tellsCaseApart,
      append: async (pieces) => {
        const encoded = pieces.map(({ bytes, ...piece }) => ({ ...piece, base64: toBase64(bytes) }));
        await this.#call({ method: 'append', draft, pieces: encoded });
      },
      commit: async (files) => void (await this.#call({ method: 'commit', draft, files: [...files] })),
      abort: async () => void (await this.#call({ method: 'abort', draft })),
    };
  }

  takeAnswer({ id, opened, error }: OutputAnswer): void {
    const waiting = this.#waiting.get(id);
    this.#waiting.delete(id);
    if (error) waiting?.reject(reviveError(error));
    else waiting?.resolve(opened);
  }

  #call(call: OutputCall): Promise<DraftOpened | undefined> {
    const id = this.#calls++;
    const answer = deferred<DraftOpened | undefined>();
    this.#waiting.set(id, answer);
    this.#post({ kind: 'output-call', id, call });
    return answer.promise;
  }
}
