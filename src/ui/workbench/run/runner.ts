import { signal } from '@preact/signals';
import type { PageCluster } from '../cluster/page-cluster.ts';
import type { WorkbenchFiles } from '../files/workbench-files.ts';
import { describePageError } from '../page-error.ts';
import type { Script } from '../scripts/library.ts';
import { keepCrashNote, takeCrashNote } from './crash-note.ts';
import type { Failure } from './execute.ts';
import { OutputLog } from './output-log.ts';
import { type BroadcastUse, RunMetrics } from './run-metrics.ts';

export interface Run {
  number: number;
  /** The script as it was when the run began. */
  script: Script;
  log: OutputLog;
  phase: 'preparing' | 'running' | 'finished' | 'failed' | 'cancelled';
  durationMs: number;
  tasks: number;
  executors: number;
  failure?: Failure | undefined;
  broadcast?: BroadcastUse | undefined;
}

const PROGRESS_INTERVAL_MS = 250;

export function isActive(run: Run | undefined): boolean {
  return run?.phase === 'preparing' || run?.phase === 'running';
}

/** Runs one script at a time. */
export class Runner {
  readonly latest = signal<Run | undefined>(undefined);
  /** The tasks that the page before this one was running when it crashed. */
  readonly crashedUnder = takeCrashNote();
  #cancelling = new AbortController();
  readonly #cluster: PageCluster;
  readonly #files: WorkbenchFiles;

  constructor(cluster: PageCluster, files: WorkbenchFiles) {
    this.#cluster = cluster;
    this.#files = files;
  }

  /** @param folder where its jobs write, if not to downloads */
  async run(script: Script, folder?: FileSystemDirectoryHandle): Promise<void> {
    if (isActive(this.latest.value)) return;
    this.#cancelling = new AbortController();
    const { signal } = this.#cancelling;
    const log = new OutputLog();
    const number = (this.latest.value?.number ?? 0) + 1;
    this.latest.value = { number, script, log, phase: 'preparing', durationMs: 0, tasks: 0, executors: 0 };

    const failure = await this.#execute(script, folder, log, signal).catch((error: unknown) => ({
      message: describePageError(error),
      line: undefined,
    }));
    log.publish();
    if (signal.aborted) this.#update({ phase: 'cancelled' });
    else this.#update({ phase: failure ? 'failed' : 'finished', failure });
  }

  cancel(): void {
    this.#cancelling.abort();
  }

  async #execute(
    { name, source }: Script,
    folder: FileSystemDirectoryHandle | undefined,
    log: OutputLog,
    signal: AbortSignal,
  ): Promise<Failure | undefined> {
    const [sc, files, { execute }, compiler] = await Promise.race([
      Promise.all([
        this.#cluster.start(),
        this.#files.filesFor(source),
        import('./execute.ts'),
        import('../../page-compiler.ts').then(({ pageCompiler }) => pageCompiler()),
      ]),
      new Promise<never>((_, reject) => signal.addEventListener('abort', reject)),
    ]);
    const metrics = new RunMetrics(sc, (id) => this.#cluster.peers.value.some((peer) => peer.id === id));
    const dropCrashNote = keepCrashNote(sc, name);
    const start = performance.now();
    const report = (): void =>
      this.#update({
        durationMs: performance.now() - start,
        tasks: metrics.tasks,
        executors: metrics.executors.size,
      });
    const timer = setInterval(report, PROGRESS_INTERVAL_MS);
    this.#update({ phase: 'running' });
    try {
      return await execute({ source, file: name, files, signal }, compiler, sc, log, folder);
    } finally {
      clearInterval(timer);
      dropCrashNote();
      metrics.close();
      report();
      this.#update({ broadcast: metrics.bestBroadcast });
    }
  }

  #update(change: Partial<Run>): void {
    if (this.latest.value) this.latest.value = { ...this.latest.value, ...change };
  }
}
