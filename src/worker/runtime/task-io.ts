import type { ByteSource, DerivedBlocks, TaskSpill } from '../../core/kernel.ts';
import {
  type InputRange,
  type OutputBlock,
  outputBlockId,
  type Task,
  type TaskFile,
} from '../../core/task.ts';
import { type Assignment, type Block, type Reply, SPILLED } from '../protocol.ts';

/** Returns to the executor with a reply, and gives what the executor resumes the task with. */
export type Exchange = (reply: Reply) => Promise<Uint8Array[]>;

/** A task's way to its inputs, and to the executor that keeps its output. */
export class TaskIo implements TaskSpill {
  spilledBytes = 0;
  readonly memoryBudget: number;
  readonly #supplied = new Map<number, Uint8Array>();
  #unsent: Block[] = [];
  #blockCount = 0;
  readonly #taskId: number;
  readonly #exchange: Exchange;
  readonly #blobs: Assignment['blobs'];

  constructor(task: Task, firstInputs: Uint8Array[], exchange: Exchange, blobs?: Assignment['blobs']) {
    this.#blobs = blobs;
    this.#taskId = task.id;
    this.memoryBudget = task.memoryBudget ?? Infinity;
    this.#exchange = exchange;
    this.#supply(0, firstInputs);
  }

  /** Each input is read once, and let go as soon as it has been. */
  async *read([start, end]: InputRange): AsyncGenerator<Uint8Array> {
    for (let index = start; index < end; index++) {
      if (!this.#supplied.has(index))
        this.#supply(index, await this.#exchange({ kind: 'needs-inputs', from: index }));
      const bytes = this.#supplied.get(index) as Uint8Array;
      this.#supplied.delete(index);
      yield bytes;
    }
  }

  open({ id, name, size, charset }: TaskFile): ByteSource {
    const read = async (start: number, end: number): Promise<Uint8Array<ArrayBuffer>> => {
      if (start >= Math.min(end, size)) return new Uint8Array(0);
      const [bytes] = await this.#exchange({ kind: 'needs-file', id, start, end: Math.min(end, size) });
      return bytes as Uint8Array<ArrayBuffer>;
    };
    const derived: DerivedBlocks = {
      put: async (blocks) => (await this.#exchange({ kind: 'derived', file: id, blocks })).length > 0,
      get: (ids) => this.#exchange({ kind: 'needs-derived', file: id, ids }),
    };
    return { name, size, charset, read, derived, localBlob: this.#blobs?.get(id) };
  }

  async put(bytes: Uint8Array): Promise<string> {
    const id = this.nextBlockId() + SPILLED;
    this.spilledBytes += bytes.length;
    await this.#exchange({ kind: 'wrote', blocks: [{ id, bytes }] });
    return id;
  }

  async get(id: string, length: number, isKept: boolean): Promise<Uint8Array> {
    return (await this.#exchange({ kind: 'needs-spilled', id, length, isKept }))[0] as Uint8Array;
  }

  nextBlockId(): string {
    return outputBlockId(this.#taskId, this.#blockCount++);
  }

  /** Queues a shuffle block for the executor. */
  write(bytes: Uint8Array, sections: number[], offsets: number[]): OutputBlock {
    const id = this.nextBlockId();
    this.#unsent.push({ id, bytes });
    return { id, sections, offsets };
  }

  /** Hands queued blocks over, if there are any. The executor resumes the task once it has room for them. */
  readonly flush = (): Promise<void> | undefined =>
    this.#unsent.length === 0
      ? undefined
      : this.#exchange({ kind: 'wrote', blocks: this.takeUnsent() }).then(() => {});

  takeUnsent(): Block[] {
    const blocks = this.#unsent;
    this.#unsent = [];
    return blocks;
  }

  #supply(from: number, inputs: Uint8Array[]): void {
    for (const [offset, bytes] of inputs.entries()) this.#supplied.set(from + offset, bytes);
  }
}
