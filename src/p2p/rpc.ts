import * as v from 'valibot';
import { type Deferred, deferred } from '../core/deferred.ts';
import { messageOf, TabclusterError } from '../core/errors.ts';
import { KIB } from '../core/limits.ts';
import type { Link } from './link.ts';
import { type RpcMessage, rpcMessage } from './messages.ts';
import type { Pieces } from './pieces.ts';
import { decodeMessage, encodeMessage } from './serialization.ts';

/** A method with no reply is a notice. */
type Methods = Record<string, { ask: v.GenericSchema; reply: v.GenericSchema | undefined }>;
type Ask<Table extends Methods, Name extends keyof Table> = v.InferOutput<Table[Name]['ask']>;
type Reply<Table extends Methods, Name extends keyof Table> = Table[Name]['reply'] extends v.GenericSchema
  ? v.InferOutput<Table[Name]['reply']>
  : undefined;
/** What a handler returns for a reply of that type: bytes that it returns reach the caller as `Pieces`. */
type Answer<Value> = Value extends Pieces ? Uint8Array : Value;

export type Handlers<Table extends Methods> = {
  [Name in keyof Table]: Table[Name]['reply'] extends v.GenericSchema
    ? (ask: Ask<Table, Name>) => Answer<Reply<Table, Name>> | Promise<Answer<Reply<Table, Name>>>
    : (ask: Ask<Table, Name>) => void;
};

export class LinkClosed extends Error {
  override readonly name = 'LinkClosed';
}

/** A longer reply goes in the bulk lane. Calls and notices never do, so they keep their order. */
const MAX_CONTROL_REPLY_BYTES = 16 * KIB;
/** Replies to these methods hold data. Only a few such replies are made at a time, so a slow reader cannot fill our memory with them. */
const DATA_METHODS = ['read', 'payload', 'block'];
const MAX_DATA_REPLIES = 6;
const MAX_WAITING_ASKS = 1_000_000;

/**
 * Typed calls over a link. Only the listed methods can be called, and every message is checked against its
 * schema first. One that fails the check ends the link.
 */
export class RpcEndpoint<Incoming extends Methods, Outgoing extends Methods> {
  messagesReceived = 0;
  readonly #pending = new Map<number, { reply: Deferred<unknown>; schema: v.GenericSchema }>();
  readonly #waitingToReply: (() => void)[] = [];
  #dataReplies = 0;
  #callCount = 0;
  #closedBecause: string | undefined;
  readonly #incoming: Incoming;
  readonly #outgoing: Outgoing;
  readonly #handlers: Handlers<Incoming>;

  constructor(
    readonly link: Link,
    incoming: Incoming,
    outgoing: Outgoing,
    handlers: Handlers<Incoming>,
  ) {
    this.#incoming = incoming;
    this.#outgoing = outgoing;
    this.#handlers = handlers;
    void link.closed.then(({ reason }) => this.#end(reason));
    // Listening starts a moment later, so that the owner's constructor finishes before a waiting message is handled.
    queueMicrotask(() => link.listen((bytes, attachment) => this.#receive(bytes, attachment)));
  }

  get isIdle(): boolean {
    return this.#pending.size + this.#dataReplies === 0;
  }

  /** Rejects with the other end's error, or with `LinkClosed`. */
  call<Name extends keyof Outgoing & string>(
    method: Name,
    body: Ask<Outgoing, Name>,
  ): Promise<Reply<Outgoing, Name>> {
    if (this.#closedBecause !== undefined) return Promise.reject(new LinkClosed(this.#closedBecause));
    const id = ++this.#callCount;
    const reply = deferred<unknown>();
    this.#pending.set(id, { reply, schema: this.#outgoing[method]?.reply as v.GenericSchema });
    this.#send({ kind: 'ask', id, method, body }).catch((thrown: unknown) => {
      this.#pending.delete(id);
      reply.reject(thrown);
    });
    return reply.promise as Promise<Reply<Outgoing, Name>>;
  }

  notify<Name extends keyof Outgoing & string>(method: Name, body: Ask<Outgoing, Name>): void {
    void this.#send({ kind: 'ask', id: 0, method, body });
  }

  close(reason: string): void {
    this.link.close(reason);
    this.#end(reason);
  }

  #end(reason: string): void {
    this.#closedBecause ??= reason;
    for (const { reply } of this.#pending.values()) reply.reject(new LinkClosed(this.#closedBecause));
    this.#pending.clear();
    this.#waitingToReply.length = 0;
  }

  async #send(message: RpcMessage, attachment?: Uint8Array): Promise<void> {
    if (this.#closedBecause !== undefined) return;
    const bytes = encodeMessage(message);
    const isBulk = message.kind === 'reply' && (attachment ?? bytes).length > MAX_CONTROL_REPLY_BYTES;
    await this.link.send(bytes, isBulk ? 'bulk' : 'control', attachment);
  }

  #receive(bytes: Uint8Array, attachment: Pieces | undefined): void {
    if (this.#closedBecause !== undefined) return;
    this.messagesReceived++;
    try {
      this.#dispatch(v.parse(rpcMessage, decodeMessage(bytes), { abortEarly: true }), attachment);
    } catch (thrown) {
      const path = v.isValiError(thrown) ? v.getDotPath(thrown.issues[0]) : null;
      this.close(
        `A malformed message ended the link: ${messageOf(thrown).slice(0, 200)}${path ? ` (at ${path})` : ''}`,
      );
    }
  }

  #dispatch(message: RpcMessage, attachment: Pieces | undefined): void {
    if (message.kind !== 'ask') {
      const pending = this.#pending.get(message.id);
      if (message.kind === 'reply')
        pending?.reply.resolve(v.parse(pending.schema, attachment ?? message.body, { abortEarly: true }));
      else
        pending?.reply.reject(
          message.code ? new TabclusterError(message.code, message.message) : new Error(message.message),
        );
      this.#pending.delete(message.id);
      return;
    }
    const { id, method } = message;
    const schemas = Object.hasOwn(this.#incoming, method) ? this.#incoming[method] : undefined;
    if (!schemas) throw new Error(`there is no method ${JSON.stringify(method)}`);
    const ask: unknown = v.parse(schemas.ask, message.body, { abortEarly: true });
    const handle = (): unknown => (this.#handlers[method] as (ask: unknown) => unknown)(ask);
    if (!schemas.reply) handle();
    else if (!DATA_METHODS.includes(method)) void this.#reply(id, handle);
    else if (this.#waitingToReply.push(() => this.#replyWithData(id, handle)) > MAX_WAITING_ASKS) {
      throw new Error('too many calls are waiting');
    } else if (this.#dataReplies < MAX_DATA_REPLIES) this.#waitingToReply.shift()?.();
  }

  async #replyWithData(id: number, handle: () => unknown): Promise<void> {
    this.#dataReplies++;
    await this.#reply(id, handle);
    this.#dataReplies--;
    this.#waitingToReply.shift()?.();
  }

  async #reply(id: number, handle: () => unknown): Promise<void> {
    try {
      const body = await handle();
      if (body instanceof Uint8Array) await this.#send({ kind: 'reply', id, body: null }, body);
      else await this.#send({ kind: 'reply', id, body });
    } catch (thrown) {
      const code = thrown instanceof TabclusterError ? thrown.code : null;
      await this.#send({ kind: 'error', id, code, message: messageOf(thrown).slice(0, 4096) });
    }
  }
}
