/** The part of a run that needs the compiler, which is loaded after the page is on screen. */

import type { Compiler } from '../../../capture/compile.ts';
import { droppedSources } from '../../../capture/dropped-modules.ts';
import { scriptLineOf } from '../../../capture/script.ts';
import type { Context } from '../../../driver/context.ts';
import { browser } from '../../../platform/browser/index.ts';
import { type JobScript, runJobScript } from '../../job-script.ts';
import { describeFailure } from '../../script-failure.ts';
import { clip, type OutputLog } from './output-log.ts';
import { pageHost } from './page-host.ts';

export interface Failure {
  message: string;
  /** The line of the script, from 1, if the error says. */
  line: number | undefined;
}

export async function execute(
  script: Omit<JobScript, 'sources'> & { signal: AbortSignal },
  compiler: Compiler,
  sc: Context,
  log: OutputLog,
  folder: FileSystemDirectoryHandle | undefined,
): Promise<Failure | undefined> {
  const ending = new AbortController();
  try {
    const sources = await droppedSources(script, compiler);
    const host = pageHost(log, AbortSignal.any([script.signal, ending.signal]), folder);
    await runJobScript({ ...script, sources }, sc, browser, host);
    return undefined;
  } catch (error) {
    return { message: clip(describeFailure(error, script.file)), line: scriptLineOf(error, script.file) };
  } finally {
    ending.abort();
  }
}
