import { reportError } from '../../core/error-report.ts';
import { messageOf } from '../../core/errors.ts';
import type { ErrorReport, OutputBlock } from '../../core/task.ts';
import { type Frame, type Label, MAX_BLOCK_BYTES, readFrames } from '../../formats/output/frames.ts';
import type { FilePiece, FolderDraft } from '../../platform/output/output.ts';
import type { ResultOrigin } from '../lineage.ts';

/** This many blocks are on their way while one is being written, which hides a link's round trips. */
const READ_AHEAD = 2;
const REREAD_DELAY_MS = 200;
/** A live executor that fails to give a block this many times does not have it. */
const MAX_MISSES = 3;

/** A file that an attempt has delivered to the draft. */
export interface ReceivedFile {
  readonly file: number;
  readonly label: Label;
}

/** Brings what tasks have encoded from their executors into a draft, a block at a time. It trusts none of it. */
export class Receiver {
  readonly #draft: Pick<FolderDraft, 'append'>;
  readonly #appending = new Set<Promise<void>>();
  #files = 0;
  #isClosed = false;

  constructor(draft: Pick<FolderDraft, 'append'>) {
    this.#draft = draft;
  }

  /** Gives the files of one attempt, or why that attempt has failed. It rejects if the draft does. */
  async receive(blocks: readonly OutputBlock[], origin: ResultOrigin): Promise<ReceivedFile[] | ErrorReport> {
    const { executor } = origin;
    const files: (ReceivedFile & { isEnded: boolean })[] = [];
    const pieceOf = ({ file, label, bytes, isLast }: Frame): FilePiece => {
      if (label && file === files.length) files.push({ file: this.#files++, label, isEnded: false });
      const known = files[file];
      if (!known || known.isEnded) throw new Error('a frame belongs to no open file');
      known.isEnded = isLast;
      return { file: known.file, bytes, isLast };
    };
    const failure = (problem: string): ErrorReport =>
      reportError(new Error(`The output of ${executor.name} could not be saved: ${problem}.`));
    if (blocks.some(({ offsets }) => (offsets.at(-1) as number) > MAX_BLOCK_BYTES))
      return failure('a block is too large');

    const reads = blocks.slice(0, READ_AHEAD).map((block) => read(block, origin));
    for (const [index, { id }] of blocks.entries()) {
      const bytes = await reads.shift();
      if (!bytes || this.#isClosed || !origin.isWanted()) return failure('it could not be fetched');
      const later = blocks[index + READ_AHEAD];
      if (later) reads.push(read(later, origin));
      let pieces: FilePiece[];
      try {
        pieces = readFrames(bytes).map(pieceOf);
      } catch (thrown) {
        return failure(messageOf(thrown));
      }
      await this.#append(pieces);
      void executor.release([id]);
    }
    return files.every(({ isEnded }) => isEnded) ? files : failure('a file has no end');
  }

  /** Adds a file that the driver itself has made. */
  async add(bytes: Uint8Array<ArrayBuffer>): Promise<number> {
    const file = this.#files++;
    await this.#draft.append([{ file, bytes, isLast: true }]);
    return file;
  }

  /** Resolves once no attempt, such as a copy that lost, is writing to the draft or will. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.allSettled(this.#appending);
  }

  async #append(pieces: readonly FilePiece[]): Promise<void> {
    const appending = this.#draft.append(pieces);
    this.#appending.add(appending);
    await appending.finally(() => this.#appending.delete(appending));
  }
}

/** A block's bytes. An outage of its executor's link is waited out, for as long as the scheduler wants the attempt. */
async function read(
  { id, offsets }: OutputBlock,
  { executor, isSuspect, isWanted }: ResultOrigin,
): Promise<Uint8Array<ArrayBuffer> | undefined> {
  const size = offsets.at(-1) as number;
  for (let misses = 0; misses < MAX_MISSES && isWanted(); ) {
    const bytes = await executor.read(id, 0, size);
    if (bytes?.length === size) return bytes as Uint8Array<ArrayBuffer>;
    await new Promise((resolve) => setTimeout(resolve, REREAD_DELAY_MS));
    if (!isSuspect()) misses++;
  }
  return undefined;
}
