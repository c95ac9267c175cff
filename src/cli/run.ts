import type { BrowserContext } from 'playwright-core';
import { within } from '../core/within.ts';
import type { RunGlobals, RunMessage, RunRequest } from '../ui/run-protocol.ts';
import type { RunCommand } from './arguments.ts';
import { listenToPage } from './binding.ts';
import { exampleInputs } from './examples.ts';
import { Exit, FAILED, failure, WRONG_CALL } from './exit.ts';
import { checkFiles, readImports, readScript } from './inputs.ts';
import { OutFolder } from './out-folder.ts';
import { listen } from './serve.ts';
import { Terminal } from './terminal.ts';

/** A script that is stuck in a loop cannot tell its peers that it has been interrupted. */
const FAREWELL_WAIT_MS = 3000;

interface Run {
  url: string;
  files: string[];
  request: RunRequest;
  terminal: Terminal;
  out: OutFolder;
  hasHadPeers: boolean;
}

/** Runs a job script to its end. Throws an `Exit` when it fails, and the signal's reason when that aborts. */
export async function run(command: RunCommand, stopped: AbortSignal): Promise<void> {
  const inputs = command.isExample ? await exampleInputs(command) : command;
  const source = await readScript(inputs.script);
  const files = await checkFiles(inputs.files);
  const out = new OutFolder(command.out);
  const terminal = new Terminal();
  const request = {
    source,
    file: inputs.script,
    sources: await readImports(source, inputs.script),
    options: command.options,
    peers: command.peers,
    progress: terminal.showsProgress,
  };

  const server = await listen(command);
  const job = { url: `${server.url}run.html`, files, request, terminal, out, hasHadPeers: false };
  let browser: BrowserContext | undefined;
  try {
    // Playwright is slow to load, and a wrong call should not wait for it.
    const { startBrowser } = await import('./headless.ts');
    browser = await startBrowser();
    await drive(browser, job, stopped);
  } finally {
    terminal.eraseProgress();
    out.discard();
    if (job.hasHadPeers) await dismissPeers(browser);
    await Promise.all([browser?.close(), server.close()]);
  }
}

/** Without this, the peers of an interrupted run would take its end for a crash. */
async function dismissPeers(browser: BrowserContext | undefined): Promise<void> {
  const stopping = browser
    ?.pages()[0]
    ?.evaluate(() => (globalThis as typeof globalThis & RunGlobals).tabclusterStop());
  if (stopping) await within(FAREWELL_WAIT_MS, stopping).catch(() => {});
}

function drive(browser: BrowserContext, run: Run, stopped: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    let ended = false;
    const fail = (reason: unknown) => {
      ended = true;
      reject(reason);
    };
    const receive = (json: string) => {
      if (ended) return;
      try {
        ended = handle(JSON.parse(json), run);
        if (ended) resolve();
      } catch (error) {
        fail(error);
      }
    };
    stopped.throwIfAborted();
    stopped.addEventListener('abort', () => fail(stopped.reason));
    start(browser, run, receive, fail).catch(fail);
  });
}

async function start(
  browser: BrowserContext,
  { url, files, request }: Run,
  receive: (json: string) => void,
  fail: (reason: Exit) => void,
): Promise<void> {
  const page = browser.pages()[0] ?? (await browser.newPage());
  page.on('crash', () =>
    fail(
      failure(
        "The browser's page crashed, most likely because it ran out of memory. " +
          'Collect less, use more partitions, or use fewer --workers.',
      ),
    ),
  );
  page.on('close', () => fail(failure('The browser ended before the job did.')));
  await page.goto(url);
  page.on('domcontentloaded', () => fail(failure('The script left its page before it ended.')));
  // The browser opens these paths itself, and reads only the parts that are asked for.
  await page.setInputFiles('input', files);

  await listenToPage(page, receive);
  await page.evaluate((job) => {
    // Returning first leaves no call pending that a crash would reject with Playwright's own words.
    setTimeout(() => (globalThis as typeof globalThis & RunGlobals).tabclusterRun(job));
  }, request);
}

/** Acts on one message from the page, and tells whether it was the last. */
function handle(message: RunMessage, run: Run): boolean {
  const { terminal, out } = run;
  switch (message.kind) {
    case 'text':
      terminal.write(message.stream, message.text);
      return false;
    case 'progress':
      terminal.drawProgress(message.stages);
      return false;
    case 'peer-joined':
      run.hasHadPeers = true;
      return false;
    case 'save-started':
      out.start(message.name);
      return false;
    case 'save-piece':
      out.append(Buffer.from(message.base64, 'base64'));
      return false;
    case 'save-ended':
      out.finish();
      return false;
    case 'succeeded':
      return true;
    case 'failed':
      throw new Exit(message.wrongCall ? WRONG_CALL : FAILED, message.message);
  }
}
