/** What the page's own Content-Security-Policy must allow. The workers inherit it, on top of the sandbox's. */
import { TabclusterError } from '../../core/errors.ts';
import { within } from '../../core/within.ts';

const PROBE_TIMEOUT_MS = 30_000;
const MAX_PROBES = 3;

const NEEDS = {
  eval: "Tasks are compiled in the workers, so it must allow 'unsafe-eval' in script-src.",
  frame: 'The workers are started from a frame, so a sandbox directive must have allow-same-origin.',
  trustedTypes: 'It requires Trusted Types, so trusted-types must list the policies tabcluster and default.',
  worker: 'It must allow data: in worker-src.',
};

export function refusedByPolicy(need: keyof typeof NEEDS): TabclusterError {
  const message = `The page's Content-Security-Policy keeps workers from starting. ${NEEDS[need]}`;
  return new TabclusterError('NO_EXECUTORS', message);
}

/** The DOM's types take strings wherever a trusted value may go. */
interface Trust {
  createHTML(text: string): string;
  createScriptURL(text: string): string;
}

const AS_IS: Trust = { createHTML: (text) => text, createScriptURL: (text) => text };
let trust: Trust | undefined;

/** Vouches for the sandbox's own frame and workers. A page may allow a policy's name only once. */
export function trusted(): Trust {
  const { trustedTypes } = globalThis as {
    trustedTypes?: { createPolicy(name: string, rules: Trust): Trust };
  };
  try {
    trust ??= trustedTypes?.createPolicy('tabcluster', AS_IS);
  } catch {
    // The name is not on the page's list. Plain strings still work, unless the page also requires Trusted Types.
  }
  return trust ?? AS_IS;
}

/** Runs first in each worker. The default policy that it makes is that worker's, and never the page's. */
export const WORKER_PRELUDE = `try { trustedTypes.createPolicy('default', { createScript: (text) => text }); } catch {}`;

const PROBE = `try { new Function(''); postMessage('ok'); } catch {
  let lacksPolicy = false;
  try { new Worker(''); } catch ({ message }) { lacksPolicy = /Trusted/.test(message); }
  postMessage(lacksPolicy && !trustedTypes.defaultPolicy ? 'trustedTypes' : 'eval');
}`;

/** Tries a small worker, so that a policy that would fail every task is reported once and by name. */
export async function checkPagePolicy(start: (code: string) => Promise<Worker>): Promise<void> {
  let need = await probeWith(start);
  // A policy refuses every worker. A busy browser now and then fails to load one, with the same bare event.
  for (let tries = 1; need === 'worker' && tries < MAX_PROBES; tries++) need = await probeWith(start);
  if (need !== 'ok') throw refusedByPolicy(need);
}

async function probeWith(start: (code: string) => Promise<Worker>): Promise<keyof typeof NEEDS | 'ok'> {
  let probe: Worker | undefined;
  const answer = new Promise<keyof typeof NEEDS | 'ok'>((resolve, reject) => {
    start(PROBE).then((worker) => {
      probe = worker;
      worker.addEventListener('message', ({ data }) => resolve(data));
      worker.addEventListener('error', () => resolve('worker'));
    }, reject);
  }).catch(() => 'worker' as const);
  // A worker that is only slow is left for the pool to report.
  const need = (await within(PROBE_TIMEOUT_MS, answer)) ?? 'ok';
  probe?.terminate();
  return need;
}
