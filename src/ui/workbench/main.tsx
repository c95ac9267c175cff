/** The page that `tabcluster serve` opens on. A script has the page's rights, so none is ever taken from the URL. */
import { render } from 'preact';
import { App } from './app.tsx';
import { isActive } from './run/runner.ts';
import { Workbench } from './workbench.ts';

const bench = new Workbench();

addEventListener(
  'keydown',
  (event) => {
    if (event.key !== 'Enter' || !(event.ctrlKey || event.metaKey)) return;
    // On a link, Ctrl+Enter opens a new tab, and a run would be hidden behind the dialog.
    if (document.querySelector('dialog[open]')) return;
    event.preventDefault();
    event.stopPropagation();
    if (!event.repeat) bench.run();
  },
  { capture: true },
);

// Browsers report this harmless notice as an uncaught error, which a run would blame on its script.
addEventListener('error', (event) => {
  if (!event.error && event.message.startsWith('ResizeObserver loop')) event.stopImmediatePropagation();
});

addEventListener('beforeunload', (event) => {
  if (isActive(bench.runner.latest.value)) event.preventDefault();
});

render(<App bench={bench} />, document.body);

// The dashboard pane shows a failure to start, and a run tries again.
bench.cluster
  .start()
  .then(() => import('./run/execute.ts'))
  .catch(() => {});
