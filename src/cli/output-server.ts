import * as v from 'valibot';
import { reportError } from '../core/error-report.ts';
import type { FolderDraft, Output } from '../platform/output/output.ts';
import type { DraftOpened, OutputAnswer, OutputCall } from '../ui/run-protocol.ts';

const number = v.pipe(v.number(), v.safeInteger(), v.minValue(0));

/** A job script shares its page with the driver, so a call could be the script's own making. */
const callSchema: v.GenericSchema<OutputCall> = v.variant('method', [
  v.object({
    method: v.literal('begin'),
    path: v.string(),
    mode: v.picklist(['error', 'overwrite', 'append', 'ignore']),
  }),
  v.object({
    method: v.literal('append'),
    draft: number,
    pieces: v.array(v.object({ file: number, base64: v.string(), isLast: v.boolean() })),
  }),
  v.object({
    method: v.literal('commit'),
    draft: number,
    files: v.array(v.object({ file: number, path: v.string() })),
  }),
  v.object({ method: v.literal('abort'), draft: number }),
]);

/** Writes folders for a driver in a page. `ui/remote-output.ts` is the other end. */
export class OutputServer {
  readonly #output: Output;
  readonly #drafts = new Map<number, FolderDraft>();
  readonly #underWay = new Set<Promise<unknown>>();
  #count = 0;

  constructor(output: Output) {
    this.#output = output;
  }

  /** Always resolves. */
  async answer(id: number, call: unknown): Promise<OutputAnswer> {
    const performing = this.#perform(call);
    this.#underWay.add(performing);
    try {
      return { id, opened: await performing };
    } catch (thrown) {
      return { id, error: { ...reportError(thrown), stack: '' } };
    } finally {
      this.#underWay.delete(performing);
    }
  }

  /** Drops the drafts that the page has left unfinished. */
  async close(): Promise<void> {
    await Promise.allSettled(this.#underWay);
    await Promise.all([...this.#drafts.values()].map((draft) => draft.abort()));
  }

  async #perform(unchecked: unknown): Promise<DraftOpened | undefined> {
    const call = v.parse(callSchema, unchecked);
    if (call.method === 'begin') {
      const draft = await this.#output.begin(call.path, call.mode);
      if (!draft) return undefined;
      this.#drafts.set(++this.#count, draft);
      return { draft: this.#count, existing: draft.existing, tellsCaseApart: draft.tellsCaseApart };
    }
    const draft = this.#drafts.get(call.draft);
    if (!draft) throw new Error(`There is no draft ${call.draft}.`);
    if (call.method === 'append') {
      await draft.append(
        call.pieces.map(({ base64, ...piece }) => ({ ...piece, bytes: Buffer.from(base64, 'base64') })),
      );
      return undefined;
    }
    await (call.method === 'commit' ? draft.commit(call.files) : draft.abort());
    this.#drafts.delete(call.draft);
    return undefined;
  }
}
