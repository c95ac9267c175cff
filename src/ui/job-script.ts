import { compileScript } from '../capture/script.ts';
import { ScriptModules, type ScriptSources } from '../capture/script-modules.ts';
import { standsFor } from '../core/builtins.ts';
import { TabclusterError } from '../core/errors.ts';
import { closure } from '../core/shipping/closure.ts';
import { driverFunctions } from '../core/shipping/links.ts';
import { TaskContext } from '../core/task-context.ts';
import { type Context, openScope, SCOPE, startContext } from '../driver/context.ts';
import { type JoinOptions, startPeer } from '../driver/executors/join-cluster.ts';
import type { ContextOptions } from '../driver/options.ts';
import { guardReads } from '../driver/output/guard-reads.ts';
import '../package-values/recorded.ts';
import type { Output } from '../platform/output/output.ts';
import type { Platform } from '../platform/platform.ts';
import { DataFrame } from '../sql/dataframe.ts';
import * as sql from '../sql.ts';
import { DataFrameDisplays } from './dataframe-displays.ts';
import { teachHandlesToPrint } from './printed-handles.ts';
import { createScriptConsole, type Stream } from './script-console.ts';
import { filesByName, pathsAmong, savePath } from './script-files.ts';
import { runSqlScript } from './sql-script.ts';
import { StrayErrors } from './stray-errors.ts';

/**
 * The stack trace limit while a script runs. With the default of 10, an error from deep in the planner would lose the
 * script's line.
 */
const STACK_FRAMES = 100;

export interface JobScript {
  source: string;
  /** The script's name in errors. */
  file: string;
  files: readonly File[];
  args?: readonly string[];
  /** The script and its imports, compiled. A script of SQL statements has none. */
  sources?: ScriptSources;
  /** Cancels the script's jobs and ends the run, whatever the script is waiting for. */
  signal?: AbortSignal;
}

/** Where a script's output goes: the page, or the command line. */
export interface ScriptHost {
  print(stream: Stream, text: string): void;
  display(value: unknown): void;
  /** Called for one file at a time, with a name that stays inside a folder. */
  save(name: string, content: Blob): Promise<void>;
  /** Where the script's jobs write folders, if not where the platform does. */
  readonly output?: Output;
}

/**
 * Runs a script in a scope of its own on `cluster`, and frees what it made. Rejects with what the script
 * threw, also in a callback or in a promise that it dropped. A thread runs one script at a time.
 */
export async function runJobScript(
  script: JobScript,
  cluster: Context,
  platform: Platform,
  host: ScriptHost,
): Promise<void> {
  Error.stackTraceLimit = STACK_FRAMES;
  const sc = openScope(cluster);
  sc[SCOPE].files = sc[SCOPE].files.lookingFirstIn(pathsAmong(script.files));
  const { output } = host;
  if (output) sc[SCOPE].openOutput = async () => output;
  const strays = new StrayErrors(platform);
  const frames = new DataFrameDisplays(host);
  let saves = Promise.resolve();
  let runningJobs = 0;
  sc.on('job-started', () => runningJobs++);
  sc.on('job-ended', () => runningJobs--);
  sc.on('log', ({ level, message, source }) => {
    host.print('err', source === 'task' ? message : `${level}: ${message}`);
  });

  const scriptConsole = createScriptConsole(host.print);
  standsFor(scriptConsole, 'console');
  teachHandlesToPrint();
  const globals = {
    sc,
    spark: sql.createSession(sc, { print: (text) => host.print('out', text) }),
    F: sql.F,
    closure,
    TaskContext,
    files: filesByName(script.files),
    args: [...(script.args ?? [])],
    console: scriptConsole,
    display(value: unknown): Promise<void> {
      refusePromise('display', value);
      if (value instanceof DataFrame) return frames.show(value);
      host.display(value);
      return Promise.resolve();
    },
    save(name: string, content: unknown): Promise<void> {
      const path = savePath(name).join('/');
      const blob = blobOf(content);
      saves = saves.then(async () => {
        await host.save(path, blob);
        if (platform.paths) await guardReads(sc[SCOPE], await sc[SCOPE].openOutput(), path);
      });
      return saves;
    },
  };
  for (const emit of [globals.display, globals.save]) driverFunctions.set(emit, "for the script's output");

  let abandonedJobs = 0;
  let modules: ScriptModules | undefined;
  const compile = (sources: ScriptSources): (() => Promise<unknown>) => {
    const { source, file } = script;
    const tabcluster = {
      closure,
      createContext: (options?: ContextOptions) => startContext(platform, options),
      getOrCreateContext: async () => sc,
      joinCluster: (link: string | URL, options?: JoinOptions) => startPeer(platform, link, options),
      TabclusterError,
      TaskContext,
    };
    modules = new ScriptModules(sources, { tabcluster, 'tabcluster/sql': sql }, { console: scriptConsole });
    const start = compileScript(source, { file, body: sources.body, globals: Object.keys(globals), modules });
    for (const line of sources.body.droppedCalls) {
      host.print(
        'err',
        `warn: ${file}:${line}: The run will not wait for this call. Put \`await\` before it.`,
      );
    }
    return () => start(Object.values(globals));
  };
  try {
    const start = script.sources
      ? compile(script.sources)
      : () => runSqlScript(script, globals.spark, host.print);
    script.signal?.throwIfAborted();
    const ended = start().then(() => frames.settled());
    await Promise.race([ended, strays.first, cancellation(sc, script.signal)]);
    abandonedJobs = runningJobs;
  } finally {
    modules?.close();
    await sc.stop();
    await strays.close();
    await saves;
  }

  // Stopping the scope rejects an action that is still running, and nothing handles that if it was dropped.
  if (strays.caught.some((error) => error instanceof TabclusterError && error.code === 'STOPPED')) {
    throw new TabclusterError(
      'BAD_INPUT',
      `${script.file} ended while an action was still running. Actions return promises: put \`await\` before each.`,
    );
  }
  if (strays.caught.length > 0) throw strays.caught[0];
  if (abandonedJobs > 0)
    host.print('err', `warn: ${script.file} ended before all its jobs did, which stopped them.`);
}

function cancellation(sc: Context, signal: AbortSignal | undefined): Promise<never> {
  return new Promise((_resolve, reject) => {
    signal?.addEventListener('abort', () => {
      sc.cancelAll();
      reject(new TabclusterError('CANCELLED', 'The run was cancelled.'));
    });
  });
}

function refusePromise(caller: string, value: unknown): void {
  if (value instanceof Promise) {
    throw new TabclusterError('BAD_INPUT', `${caller} was given a promise. Put \`await\` before the action.`);
  }
}

function blobOf(content: unknown): Blob {
  refusePromise('save', content);
  if (content instanceof Blob) return content;
  if (typeof content === 'string' || content instanceof ArrayBuffer) return new Blob([content]);
  if (ArrayBuffer.isView(content)) {
    // A Blob cannot be made from shared memory, so this copies.
    return new Blob([new Uint8Array(content.buffer, content.byteOffset, content.byteLength).slice()]);
  }
  throw new TabclusterError(
    'BAD_INPUT',
    'save takes text, a Blob or bytes. For other values, use save(name, JSON.stringify(value)).',
  );
}
