import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import * as v from 'valibot';
import { reportError } from '../core/error-report.ts';
import type { FolderDraft, Output } from '../platform/output/output.ts';
import type { DraftOpened, OutputAnswer, OutputCall } from '../ui/run-protocol.ts';

const SECRET_BYTES = 18;
const LINE_END = 10;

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
    pieces: v.array(v.object({ file: number, length: number, isLast: v.boolean() })),
  }),
  v.object({
    method: v.literal('commit'),
    draft: number,
    files: v.array(v.object({ file: number, path: v.string() })),
  }),
  v.object({ method: v.literal('abort'), draft: number }),
]);

/**
 * Writes folders for a driver in a page. `ui/remote-output.ts` is the other end. It listens on loopback alone, under a
 * secret path that only the page is told.
 */
export class OutputServer {
  readonly #output: Output;
  readonly #drafts = new Map<number, FolderDraft>();
  readonly #underWay = new Set<Promise<unknown>>();
  readonly #path = `/${randomBytes(SECRET_BYTES).toString('base64url')}`;
  readonly #http = createServer((request, response) => void this.#serve(request, response));
  #count = 0;

  constructor(output: Output) {
    this.#output = output;
  }

  /** Gives the URL that takes calls. */
  async listen(): Promise<string> {
    // A connection that this end closed just as the page used it again would fail a write.
    this.#http.keepAliveTimeout = 0;
    await once(this.#http.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.#http.address() as AddressInfo).port}${this.#path}`;
  }

  /** Drops the drafts that the page has left unfinished. */
  async close(): Promise<void> {
    this.#http.close().closeAllConnections();
    await Promise.allSettled(this.#underWay);
    await Promise.all([...this.#drafts.values()].map((draft) => draft.abort()));
  }

  async #serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (request.method !== 'POST' || request.url !== this.#path) return void response.writeHead(404).end();
    const performing = request.toArray().then((chunks) => this.#perform(Buffer.concat(chunks)));
    this.#underWay.add(performing);
    const answer: OutputAnswer = await performing.then(
      (opened) => ({ opened }),
      (thrown: unknown) => ({ error: { ...reportError(thrown), stack: '' } }),
    );
    this.#underWay.delete(performing);
    response.writeHead(200, { 'Access-Control-Allow-Origin': '*' }).end(JSON.stringify(answer));
  }

  async #perform(body: Buffer<ArrayBuffer>): Promise<DraftOpened | undefined> {
    let end = body.indexOf(LINE_END) + 1;
    const call = v.parse(callSchema, JSON.parse(body.toString('utf8', 0, end)));
    if (call.method === 'begin') {
      const draft = await this.#output.begin(call.path, call.mode);
      if (!draft) return undefined;
      this.#drafts.set(++this.#count, draft);
      return { draft: this.#count, existing: draft.existing, tellsCaseApart: draft.tellsCaseApart };
    }
    const draft = this.#drafts.get(call.draft);
    if (!draft) throw new Error(`There is no draft ${call.draft}.`);
    if (call.method === 'append') {
      const pieces = call.pieces.map(({ length, ...piece }) => {
        end += length;
        return { ...piece, bytes: body.subarray(end - length, end) };
      });
      if (end !== body.length) throw new Error('The pieces of a file are not as long as their call says.');
      await draft.append(pieces);
      return undefined;
    }
    await (call.method === 'commit' ? draft.commit(call.files) : draft.abort());
    this.#drafts.delete(call.draft);
    return undefined;
  }
}
