import { Worker } from 'node:worker_threads';
import { messageOf } from '../../core/errors.ts';
import { WorkerDied, type WorkerFactory, WorkerOutOfMemory } from '../../worker/worker-thread.ts';
import workerCode from './worker-entry.ts?embedded';

/** In a function, or the bundle's own names would be globals that a task could read by mistake. */
const SCRIPT = `(() => {${workerCode}\n})()\n//# sourceURL=tabcluster-worker`;

/** Starts worker threads that run `worker-entry.ts`. They are not confined: a task can do all that its process can. */
export const threads: WorkerFactory = {
  start({ onMessage, onDeath }) {
    // With the process's own flags, each worker would run its `--import` and `--require` again.
    const worker = new Worker(SCRIPT, { eval: true, execArgv: [] });
    worker.on('message', onMessage);
    worker.on('messageerror', () => onDeath(new WorkerDied('a message from it could not be read')));
    worker.on('error', (error) => onDeath(deathBy(error)));
    worker.on('exit', () => onDeath(new WorkerDied('job code called process.exit()')));
    // An idle worker must not keep the program from ending. While a job runs, the driver's clock does.
    worker.unref();
    return {
      post: (message, transfer) => worker.postMessage(message, transfer),
      terminate: () => void worker.terminate(),
    };
  },
  close() {},
};

function deathBy(error: unknown): WorkerDied {
  if ((error as NodeJS.ErrnoException | null)?.code !== 'ERR_WORKER_OUT_OF_MEMORY')
    return new WorkerDied(messageOf(error));
  return new WorkerOutOfMemory(
    "it ran out of memory. Use more partitions, keep less in the task, or raise Node's --max-old-space-size",
  );
}
