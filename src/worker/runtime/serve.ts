/** A worker's side of the protocol. Each platform's worker entry calls `serveExecutor`, and is bundled into one string. */

import { reportError } from '../../core/error-report.ts';
import { messageOf } from '../../core/errors.ts';
import type { Reply, ToWorker } from '../protocol.ts';
import { TaskConsole } from './console.ts';
import { hookMounts } from './mount-hooks.ts';
import { type TaskHost, TaskRunner } from './task-runner.ts';

/** What the platform's entry calls when something happens in its worker. */
export interface WorkerServer {
  onMessage(message: ToWorker): void;
  onUncaughtError(error: unknown): void;
  onUnhandledRejection(reason: unknown): void;
}

export function serveExecutor(host: TaskHost & { readonly hasNetwork: boolean }): WorkerServer {
  const taskConsole = new TaskConsole(console, (line) => host.post({ ...line, isClosing: runner.isClosing }));
  const runner = new TaskRunner(host);
  const toMounts = hookMounts(host);
  Error.stackTraceLimit = 40;

  const send = (reply: Reply): void => {
    try {
      host.post({ kind: 'reply', reply }, buffersOf(reply));
    } catch (thrown) {
      host.post({ kind: 'reply', reply: { kind: 'failed', error: reportError(thrown), mayStillRun: true } });
    }
  };
  return {
    onMessage(message) {
      if (message.kind === 'start') {
        taskConsole.startTask();
        void runner.start(message.assignment).then(send);
      } else if (message.kind === 'resume') void runner.resume(message.inputs).then(send);
      else if (message.kind === 'close') runner.close(message.resources);
      else if (message.kind === 'forget') runner.forget(message.ids);
      else toMounts(message);
    },
    onUncaughtError(error) {
      if (!runner.interrupt(error)) console.warn(`A finished task's callback threw: ${messageOf(error)}`);
    },
    onUnhandledRejection(reason) {
      if (!runner.interrupt(reason)) console.warn(`A promise in a task was rejected: ${messageOf(reason)}`);
    },
  };
}

/** The output in a reply, which is moved to the executor and not copied. */
function buffersOf(reply: Reply): ArrayBuffer[] {
  if (!('blocks' in reply)) return [];
  const results = reply.kind === 'done' ? reply.success.result : [];
  return [...reply.blocks.map(({ bytes }) => bytes), ...results].map(({ buffer }) => buffer as ArrayBuffer);
}
