/**
 * A kernel is code of ours that a worker does not have built in, such as a file reader. It is an export of a
 * module that travels as a code block, and it computes one partition as a stream of batches.
 */

/** A file that is read piece by piece. Each read may cross a link, so ask for about a mebibyte at a time. */
export interface ByteSource {
  readonly name: string;
  readonly size: number;
  /** The encoding that the file's server declared. */
  readonly charset?: string;
  /** The bytes from `start` up to `end`, or up to the end of the file if that comes first. */
  read(start: number, end: number): Promise<Uint8Array<ArrayBuffer>>;
  /** The whole file, where a worker may read it by itself. That is faster than asking its executor. */
  readonly localBlob?: Blob | undefined;
  readonly derived?: DerivedBlocks | undefined;
}

/** Bytes that a kernel has made from a file. Its executor keeps them for later tasks while it has room to spare. */
export interface DerivedBlocks {
  /** Takes over the blocks' buffers, and says whether it had room for them. */
  put(blocks: { id: string; bytes: Uint8Array }[]): Promise<boolean>;
  /** All those blocks, or none if one is gone. They must not be changed. */
  get(ids: string[]): Promise<Uint8Array[]>;
}

/** Where a task puts what it has no room for. Its executor keeps that as it does shuffle output, until the task ends. */
export interface TaskSpill {
  /** The driver's `memoryBudget`. It is the same on every executor, so a retry spills as the first attempt did. */
  readonly memoryBudget: number;
  /** Takes over the buffer of the bytes, and gives their id. */
  put(bytes: Uint8Array): Promise<string>;
  /** Reads a block of that length back, and frees it unless it `isKept`. */
  get(id: string, length: number, isKept: boolean): Promise<Uint8Array>;
}

export interface KernelInput<Argument> {
  argument: Argument;
  partition: number;
  partitions: number;
  files: readonly ByteSource[];
  /** The same partition of each parent RDD, in batches of records. */
  parents: readonly AsyncIterable<readonly unknown[]>[];
  attachments?: readonly unknown[];
  spill?: TaskSpill;
}

export type Kernel<Argument, Output = unknown> = (
  input: KernelInput<Argument>,
) => AsyncIterable<readonly Output[]>;

/**
 * Turns a partition into blocks of bytes for the driver to save. Each record is computed when it is pulled, and may be
 * changed once the next one is.
 */
export type OutputEncoder<Argument, Item = unknown> = (
  runs: AsyncIterable<Iterable<Item>>,
  argument: Argument,
) => AsyncIterable<Uint8Array>;
