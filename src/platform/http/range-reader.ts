import { KIB } from '../../core/limits.ts';
import { downloadWhole } from './download.ts';
import { changedError, FetchError } from './errors.ts';
import { contentRangeOf, differ, showsChanges, type Version, versionOf } from './headers.ts';
import { Received } from './received.ts';
import type { Answer, Resource } from './resource.ts';
import { withRetries } from './retry.ts';

const TAIL_BYTES = 4 * KIB;

/** Fetches ranges of one version of a file, and fails once the server has another. */
export class RangeReader {
  readonly #resource: Resource;
  readonly #size: number;
  readonly #version: Version;
  /** The file's last bytes, where they have to stand in for a version. */
  #tail: Uint8Array | undefined;
  /** All of the file, once its server has ignored a range, as a CDN may for a file that it does not hold. */
  #whole: Promise<Blob> | undefined;

  private constructor(resource: Resource, size: number, version: Version) {
    this.#resource = resource;
    this.#size = size;
    this.#version = version;
  }

  /** If the version would not show a change, the file's last bytes are compared after each range. */
  static async open(
    resource: Resource,
    size: number,
    version: Version,
    signal?: AbortSignal,
  ): Promise<RangeReader> {
    const reader = new RangeReader(resource, size, version);
    if (!showsChanges(version)) reader.#tail = await reader.#fetchTail(signal);
    return reader;
  }

  async read(start: number, end: number): Promise<Blob> {
    const bytes = await this.#fetch(start, end);
    if (!this.#tail) return bytes;
    const tail = await this.#fetchTail();
    if (this.#tail.some((byte, index) => byte !== tail[index])) throw changedError(this.#resource.name);
    return bytes;
  }

  async #fetchTail(signal?: AbortSignal): Promise<Uint8Array> {
    const tail = await this.#fetch(Math.max(0, this.#size - TAIL_BYTES), this.#size, signal);
    return new Uint8Array(await tail.arrayBuffer());
  }

  async #fetch(start: number, end: number, signal?: AbortSignal): Promise<Blob> {
    const received = new Received();
    const attempt = async (): Promise<Blob> => {
      // A server may send less of a range than was asked for.
      while (received.size < end - start) {
        if (this.#whole) return (await this.#whole).slice(start, end);
        const from = start + received.size;
        const answer = await this.#resource.ask({ range: { start: from, end }, isTimed: true, signal });
        if (answer.response.status !== 206) {
          this.#takeWhole(answer, signal);
          continue;
        }
        this.#checkPart(answer, from);
        await answer.readInto(received, end - start);
        if (start + received.size === from) throw this.#resource.cutOff(received.size);
      }
      return received.toBlob().slice(0, end - start);
    };
    return withRetries(attempt, signal, () => received.size).catch((thrown: unknown) => {
      throw thrown instanceof FetchError && thrown.status === 416
        ? changedError(this.#resource.name)
        : thrown;
    });
  }

  #checkPart({ response: { headers }, discard }: Answer, start: number): void {
    const range = contentRangeOf(headers);
    const hasChanged =
      differ(this.#version, versionOf(headers)) || (range?.size ?? this.#size) !== this.#size;
    if (!hasChanged && (range?.start ?? start) === start) return;
    discard();
    if (hasChanged) throw changedError(this.#resource.name);
    throw this.#resource.failure(
      'the server sent another range than was asked for. Read it with { ranges: false }.',
    );
  }

  #takeWhole(answer: Answer, signal: AbortSignal | undefined): void {
    if (this.#whole) {
      answer.discard();
      return;
    }
    this.#whole = this.#download(answer, signal);
    this.#whole.catch(() => {
      this.#whole = undefined;
    });
  }

  async #download(answer: Answer, signal: AbortSignal | undefined): Promise<Blob> {
    const { response, content } = await downloadWhole(this.#resource, signal, answer);
    if (content.size === this.#size && !differ(this.#version, versionOf(response.headers))) return content;
    throw changedError(this.#resource.name);
  }
}
