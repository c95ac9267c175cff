import type { ContextOptions } from 'tabcluster';
import { describe, expect, onTestFinished, test } from 'vitest';
import { commands } from 'vitest/browser';
import { contextForTest } from '../behaviour/shared-context.ts';

const { startWitness, stopWitness } = commands as unknown as {
  startWitness(): Promise<string>;
  stopWitness(): Promise<string[]>;
};

/** The ways are text, so that no bundler rewrites them. Each resolves if it gets through. */
type Ways = Record<string, string>;

const opened = (source: string): string =>
  `new Promise((resolve, reject) => { const it = ${source}; it.onerror = reject;
     it.onopen = () => { it.close(); resolve(); }; })`;
const inWorker = (source: string): string =>
  `new Promise((resolve, reject) => { const it = new Worker(${source}); it.onerror = reject;
     it.onmessage = ({ data }) => (data ? resolve() : reject()); })`;
const FETCH_AND_TELL = `'fetch("http://' + at + '").then(() => postMessage(true), () => postMessage(false))'`;

const CONNECTIONS: Ways = {
  EventSource: opened(`new EventSource('http://' + at)`),
  WebSocket: opened(`new WebSocket('ws://' + at)`),
  XMLHttpRequest: `{ const it = new XMLHttpRequest(); it.open('GET', 'http://' + at, false); it.send(); }`,
  dataWorker: inWorker(`'data:text/javascript,' + encodeURIComponent(${FETCH_AND_TELL})`),
  fetch: `fetch('http://' + at)`,
};
const LOADS: Ways = {
  blobWorker: inWorker(`URL.createObjectURL(new Blob([${FETCH_AND_TELL}], { type: 'text/javascript' }))`),
  // The answer is no font, so this one never resolves, and only the server can tell whether it got through.
  font: `new FontFace('probe', 'url(http://' + at + ')').load()`,
  import: `import('http://' + at)`,
  importScripts: `importScripts('http://' + at)`,
};
const NETWORK = { ...CONNECTIONS, ...LOADS };
const STORAGE: Ways = {
  caches: `caches.keys()`,
  fileSystem: `navigator.storage.getDirectory()`,
  indexedDB: `indexedDB.databases().then(() => indexedDB.deleteDatabase('probe'))`,
  locks: `navigator.locks.query()`,
};

/** Gives the names of the ways that got through. */
const TRY_ALL = `(async (ways, host) => {
  const through = [];
  for (const [name, source] of Object.entries(ways)) {
    const body = source.startsWith('{') ? source : 'return ' + source;
    try { await new Function('at', body)(host + '/' + name); through.push(name); } catch {}
  }
  return through;
})`;

const callFor = (ways: Ways, host = ''): string => `${TRY_ALL}(${JSON.stringify(ways)}, '${host}')`;

async function inTask(source: string, options?: ContextOptions): Promise<unknown> {
  const sc = await contextForTest({ workers: 1, ...options });
  return sc
    .parallelize([source])
    .mapPartitions(async ([text]) => [await new Function(`return ${text}`)()])
    .first();
}

/** The control, which shows that each way does work where nothing confines it. */
function inOrdinaryWorker(source: string): Promise<unknown> {
  const script = new Blob([`Promise.resolve(${source}).then(postMessage)`], { type: 'text/javascript' });
  const worker = new Worker(URL.createObjectURL(script));
  onTestFinished(() => worker.terminate());
  return new Promise((resolve) => worker.addEventListener('message', ({ data }) => resolve(data)));
}

async function witnessed(run: (source: string) => Promise<unknown>) {
  const host = await startWitness();
  onTestFinished(async () => void (await stopWitness()));
  const through = await run(callFor(NETWORK, host));
  return { through, arrived: (await stopWitness()).map((path) => path.slice(1)) };
}

describe('the network', () => {
  test('is reached in every way from an ordinary worker', async () => {
    const all = Object.keys(NETWORK);
    expect(await witnessed(inOrdinaryWorker)).toEqual({
      through: all.filter((way) => way !== 'font'),
      arrived: all.toSorted(),
    });
  });

  test('is reached in no way from a task', async () => {
    expect(await witnessed(inTask)).toEqual({ through: [], arrived: [] });
  });

  test('takes connections from a task with allowNetwork, which still loads no scripts', async () => {
    const allowed = Object.keys(CONNECTIONS);
    const seen = await witnessed((source) => inTask(source, { allowNetwork: true }));
    expect(seen).toEqual({ through: allowed, arrived: allowed });
  });
});

test('storage is reached in every way from an ordinary worker', async () => {
  expect(await inOrdinaryWorker(callFor(STORAGE))).toEqual(Object.keys(STORAGE));
});

describe.each([false, true])('with allowNetwork %s, a task', (allowNetwork) => {
  test('reaches no storage', async () => {
    expect(await inTask(callFor(STORAGE), { allowNetwork })).toEqual([]);
  });

  test('sees no page, and has no origin', async () => {
    const names = ['window', 'document', 'parent', 'top', 'localStorage', 'cookieStore', 'RTCPeerConnection'];
    const source = `[origin, ${JSON.stringify(names)}.filter((name) => name in globalThis)]`;
    expect(await inTask(source, { allowNetwork })).toEqual(['null', []]);
  });

  test('cannot reach the page on a BroadcastChannel', async () => {
    const channel = new BroadcastChannel('probe');
    onTestFinished(() => channel.close());
    const first = new Promise((resolve) => channel.addEventListener('message', ({ data }) => resolve(data)));
    const post = (text: string): string => `new BroadcastChannel('probe').postMessage('${text}')`;
    await inTask(callFor({ channel: post('task') }), { allowNetwork });
    await inOrdinaryWorker(post('control'));
    expect(await first).toBe('control');
  });
});
