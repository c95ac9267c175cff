/** The whole of a worker's own code starts here. It is bundled into one string and run in the sandbox. */

import { expose, transfer } from 'comlink';
import { messageOf } from '../../core/errors.ts';
import type { Notice, Reply, WorkerApi } from '../protocol.ts';
import { watchCallbacks } from './callbacks.ts';
import { TaskConsole } from './console.ts';
import { TaskRunner } from './task-runner.ts';

let port: MessagePort | undefined;
const post = (notice: Notice): void => port?.postMessage(notice);
const taskConsole = new TaskConsole(console, post);
const runner = new TaskRunner();
watchCallbacks();

// A worker that closes itself raises no event, and its pending call would never settle.
const close = self.close.bind(self);
self.close = () => {
  post({ notice: 'closing' });
  close();
};
// A function that names a variable it was shipped without should fail, not read the worker's empty name.
Reflect.deleteProperty(self, 'name');
self.addEventListener('unhandledrejection', (event) => {
  event.preventDefault();
  runner.interrupt(event.reason) ||
    console.warn(`A promise in a task was rejected: ${messageOf(event.reason)}`);
});
self.addEventListener('error', (event) => {
  event.preventDefault();
  runner.interrupt(event.error) || console.warn(`A finished task's callback threw: ${event.message}`);
});
Error.stackTraceLimit = 40;

function handOver(reply: Reply): Reply {
  if (reply.kind !== 'wrote' && reply.kind !== 'done') return reply;
  const arrays = [
    ...reply.blocks.map(({ bytes }) => bytes),
    ...(reply.kind === 'done' ? reply.success.result : []),
  ];
  return transfer(
    reply,
    arrays.map(({ buffer }) => buffer as ArrayBuffer),
  );
}

const api: WorkerApi = {
  start(assignment) {
    taskConsole.startTask();
    return runner.start(assignment).then(handOver);
  },
  resume: (inputs) => runner.resume(inputs).then(handOver),
  forget: (ids) => runner.forget(ids),
};
// The first message brings the port for replies. The second tries shared memory, where the page has any.
self.onmessage = ({ ports }) => {
  [port] = ports;
  self.onmessage = () => begin(true);
  self.onmessageerror = () => begin(false);
};

function begin(sharesMemory: boolean): void {
  self.onmessage = null;
  self.onmessageerror = () => post({ notice: 'unreadable' });
  expose(api, {
    addEventListener: self.addEventListener.bind(self),
    removeEventListener: self.removeEventListener.bind(self),
    postMessage: (reply, transferables = []) => port?.postMessage(reply, transferables),
  });
  post({ notice: 'ready', sharesMemory });
}
