/** The page that `tabcluster serve` opens on: the flights job behind a Run button. */

import source from '../../examples/flights.ts?raw';
import { TabclusterError } from '../core/errors.ts';
import { type Context, createContext } from '../driver/context.ts';
import { runJobScript } from './job-script.ts';
import { outputPane } from './output-pane.ts';
import { describeFailure } from './script-failure.ts';

const FILE = 'flights.ts';
const SAMPLES = ['airports.csv', 'flights-20k.json'];

function element(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`The page has no #${id}.`);
  return found;
}

async function fetchSample(name: string): Promise<File> {
  const response = await fetch(`data/${name}`).catch(() => undefined);
  if (!response?.ok) {
    throw new TabclusterError('BAD_INPUT', `Could not load ${name}. Is \`tabcluster serve\` still running?`);
  }
  return new File([await response.blob()], name);
}

const button = element('run');
const status = element('status');
let cluster: Context | undefined;

async function run(): Promise<void> {
  const host = outputPane(element('output'));
  button.toggleAttribute('disabled', true);
  status.textContent = 'Running…';
  try {
    const files = await Promise.all(SAMPLES.map(fetchSample));
    cluster ??= await createContext({ appName: FILE });
    const start = performance.now();
    await runJobScript({ source, file: FILE, files }, cluster, host);
    status.textContent = `Finished in ${Math.round(performance.now() - start)} ms`;
  } catch (error) {
    host.print('err', describeFailure(error, FILE));
    status.textContent = 'Failed';
  } finally {
    button.toggleAttribute('disabled', false);
  }
}

element('script').textContent = source;
button.addEventListener('click', run);
