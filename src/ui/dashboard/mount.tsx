import { render } from 'preact';
import type { Status } from '../../driver/status.ts';
import textStyles from '../styles/text.css?raw';
import tokens from '../styles/tokens.css?raw';
import { AccumulatorsView } from './accumulators-view.tsx';
import { BroadcastsView } from './broadcasts-view.tsx';
import { executorNames } from './executor-names.ts';
import { ExecutorsView } from './executors-view.tsx';
import { type Palette, readPalette } from './palette.ts';
import partStyles from './parts.css?raw';
import { RedrawThrottle } from './redraw-throttle.ts';
import rootStyles from './root.css?raw';
import { TasksView } from './tasks-view.tsx';
import type { DashboardSource, ViewModel } from './view-model.ts';
import viewStyles from './views.css?raw';

const POLL_MS = 1000;

/** Draws the four views in a shadow tree at the end of `element`, and gives the function that removes them. */
export function mountViews(element: Element, source: DashboardSource): () => void {
  const { history } = source;
  const page = element.ownerDocument;
  const { host, root, schemeProbe } = openShadow(element);
  const listening = new AbortController();
  let palette: Palette | undefined;
  let status: Status | undefined;
  let isPolling = false;
  let hasSize = false;

  const isVisible = (): boolean => hasSize && !page.hidden;
  const isJobRunning = (): boolean => [...history.jobs.values()].some(({ ended }) => !ended);
  const draw = (): void => {
    palette ??= readPalette(root);
    const model: ViewModel = {
      history,
      status,
      now: performance.timeOrigin + performance.now(),
      palette,
      nameOf: executorNames(history),
      removePeer: (id) => source.removePeer(id),
    };
    render(
      <div class="views">
        <TasksView model={model} />
        <BroadcastsView model={model} />
        <AccumulatorsView model={model} />
        <ExecutorsView model={model} />
      </div>,
      root,
    );
    // A running job's clock and bars grow without any event.
    if (isJobRunning()) throttle.request();
  };
  const throttle = new RedrawThrottle(draw, isVisible, isJobRunning);

  const followScheme = (): void => {
    // A page that declares no colour scheme leaves the choice to the reader's system.
    const isDeclared = !['', 'normal'].includes(getComputedStyle(host).colorScheme);
    root.style.colorScheme = isDeclared ? 'inherit' : 'light dark';
  };
  const recolour = (): void => {
    followScheme();
    palette = undefined;
    throttle.request();
  };
  const poll = async (): Promise<void> => {
    if (isPolling || !isVisible()) return;
    isPolling = true;
    const latest = await source.status().finally(() => {
      isPolling = false;
    });
    if (JSON.stringify(latest) !== JSON.stringify(status)) throttle.request();
    status = latest;
  };

  const sizes = new ResizeObserver(([entry]) => {
    const hadSize = hasSize;
    hasSize = (entry?.contentRect.width ?? 0) > 0;
    if (!hasSize || hadSize) return;
    recolour();
    void poll();
  });
  const timer = setInterval(poll, POLL_MS);
  const { signal } = listening;
  sizes.observe(root);
  page.addEventListener('visibilitychange', throttle.resume, { signal });
  schemeProbe.addEventListener('transitionend', recolour, { signal });
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', recolour, { signal });
  history.watchers.add(throttle.request);
  followScheme();
  draw();

  return () => {
    history.watchers.delete(throttle.request);
    listening.abort();
    sizes.disconnect();
    clearInterval(timer);
    throttle.stop();
    render(null, root);
    host.remove();
  };
}

function openShadow(element: Element): { host: HTMLElement; root: HTMLElement; schemeProbe: HTMLElement } {
  const page = element.ownerDocument;
  const host = element.appendChild(page.createElement('tabcluster-dashboard'));
  const shadow = host.attachShadow({ mode: 'open' });
  // A constructed sheet passes a content security policy that forbids inline styles.
  const sheet = new (page.defaultView ?? window).CSSStyleSheet();
  sheet.replaceSync(tokens + textStyles + rootStyles + partStyles + viewStyles);
  shadow.adoptedStyleSheets = [sheet];
  const part = (className: string): HTMLElement =>
    shadow.appendChild(Object.assign(page.createElement('div'), { className }));
  return { host, root: part('dashboard'), schemeProbe: part('scheme-probe') };
}
