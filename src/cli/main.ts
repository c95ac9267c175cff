#!/usr/bin/env node
import { constants } from 'node:os';
import { version } from '../../package.json';
import { messageOf } from '../core/errors.ts';
import { type Command, HELP, parseCommand } from './arguments.ts';
import { codeOf, Exit, failure, reasonOf } from './exit.ts';
import { join } from './join.ts';
import { run } from './run.ts';
import { serve } from './serve.ts';

const stop = new AbortController();

for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
  process.on(signal, () => {
    const exitCode = 128 + constants.signals[signal];
    // On a second signal, Playwright's exit handler kills a browser that is slow to close.
    if (stop.signal.aborted) process.exit(exitCode);
    stop.abort(new Exit(exitCode, `tabcluster: Interrupted by ${signal}.`));
  });
}

process.stdout.on('error', (error) => {
  // A reader such as `head` closes the pipe when it has all that it wants.
  if (codeOf(error) === 'EPIPE') return stop.abort(new Exit(0));
  const exit = failure(`Cannot write to stdout: ${reasonOf(error)}.`);
  process.exitCode = exit.exitCode;
  stop.abort(exit);
});
// With stderr gone there is nowhere to report that, and the job's results may still be wanted.
process.stderr.on('error', () => {});

async function perform(command: Command): Promise<void> {
  switch (command.name) {
    case 'help':
      process.stdout.write(HELP);
      return;
    case 'version':
      process.stdout.write(`${version}\n`);
      return;
    case 'serve':
      return serve(command, stop.signal);
    case 'run':
      return run(command, stop.signal);
    case 'join':
      return join(command, stop.signal);
  }
}

try {
  await perform(parseCommand(process.argv.slice(2)));
} catch (error) {
  const exit = error instanceof Exit ? error : failure(messageOf(error));
  if (exit.message !== '') process.stderr.write(`${exit.message}\n`);
  // Not `process.exit`, which would drop output that a slow reader has not taken yet.
  process.exitCode = exit.exitCode;
}
