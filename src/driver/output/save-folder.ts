/**
 * Runs a job whose result is a folder. Every attempt delivers its files to a draft under numbers. Only the attempt
 * that counts gets names for them, in the same step that takes its accumulator updates, so no part is ever doubled.
 */

import { ModuleExport } from '../../core/shipping/links.ts';
import type { Label } from '../../formats/output/frames.ts';
import type { PlacedFile, WriteMode } from '../../platform/output/output.ts';
import { text } from '../arguments.ts';
import { RddNode, type ResultSink } from '../lineage.ts';
import { oneOf } from '../one-of.ts';
import { FileNames } from './file-names.ts';
import { guardReads } from './guard-reads.ts';
import { Receiver } from './receiver.ts';

export interface FolderJob {
  /** What the user called. */
  readonly operator: string;
  readonly path: unknown;
  readonly mode: WriteMode;
  /** An `OutputEncoder`: the text of its module, the name of its export, and what it is given. */
  readonly encoder: { readonly module: string; readonly name: string; readonly argument: unknown };
  /** Whether names that differ only in case are refused also on a disk that could hold both. */
  readonly needsPortableNames?: boolean;
  /** The name for a file of that partition. The label may come from a peer, and the name is checked. */
  nameOf(partition: number, label: Label): string;
  /** The files to add, given the partitions that made none. */
  fillers?(emptyPartitions: readonly number[]): Promise<{ name: string; bytes: Uint8Array<ArrayBuffer> }[]>;
}

export function writeMode(mode: unknown): WriteMode {
  const chosen = oneOf('mode', mode, 'error', 'errorifexists', 'overwrite', 'append', 'ignore');
  return chosen === undefined || chosen === 'errorifexists' ? 'error' : chosen;
}

/** A part's name, as in Spark. Its `tag` keeps it apart from the parts of other writes. */
export function partName(partition: number, tag?: string): string {
  return `part-${String(partition).padStart(5, '0')}${tag === undefined ? '' : `-${tag}`}`;
}

/** Text that no other write has. A later one sorts after it. */
export function newWriteTag(): string {
  const [random = 0] = crypto.getRandomValues(new Uint32Array(1));
  return Date.now().toString(16) + random.toString(16).padStart(8, '0');
}

export async function saveFolder(rdd: RddNode, job: FolderJob, signal: AbortSignal): Promise<void> {
  const { operator, mode } = job;
  const scope = rdd.owner;
  const path = text(`The path of ${operator}`, job.path);
  const encoded = encodedBy(job, rdd);
  const output = await scope.openOutput();
  const draft = await output.begin(path, mode);
  if (!draft) return guardReads(scope, output, path);
  const receiver = new Receiver(draft);
  try {
    const names = new FileNames(path, draft.existing, job.needsPortableNames || !draft.tellsCaseApart);
    const placed: PlacedFile[] = [];
    const emptyPartitions: number[] = [];
    const sink: ResultSink = async ({ shuffled }, origin) => {
      const files = await receiver.receive(shuffled, origin);
      if (!Array.isArray(files)) return files;
      return (partition) => {
        if (files.length === 0) emptyPartitions.push(partition);
        for (const { file, label } of files)
          placed.push({ file, path: names.claim(job.nameOf(partition, label)) });
      };
    };
    await scope.runJob(operator, encoded, signal, undefined, sink);
    await receiver.close();
    for (const { name, bytes } of (await job.fillers?.(emptyPartitions)) ?? [])
      placed.push({ path: names.claim(name), file: await receiver.add(bytes) });
    signal.throwIfAborted();
    await draft.commit(placed.sort((a, b) => (a.path < b.path ? -1 : 1)));
  } catch (thrown) {
    await receiver.close();
    await draft.abort();
    throw thrown;
  }
  await guardReads(scope, output, path);
}

/** The same records, in a node whose tasks hand them to the job's encoder. */
function encodedBy({ operator, encoder: { module, name, argument } }: FolderJob, rdd: RddNode): RddNode {
  const { owner, partitions } = rdd;
  const encoder = owner.shipper.shipValue('a file writer', new ModuleExport(module, name));
  const options = owner.shipper.shipValue(`the options of ${operator}`, argument);
  return new RddNode({
    operator,
    owner,
    partitions,
    parents: [rdd],
    source: (task, partition, node) => ({ kind: 'concat', parents: task.parents(node, partition) }),
    sink: (task) => ({ kind: 'encode', encoder: task.code(encoder), argument: task.code(options) }),
  });
}
