import { useEffect, useRef, useState } from 'preact/hooks';
import { Banner } from '../banner.tsx';
import { describePageError } from '../page-error.ts';
import type { PageCluster } from './page-cluster.ts';

const VIEWS = ['Tasks', 'Broadcasts', 'Accumulators', 'Executors'] as const;

/** Scrolls to one of the dashboard's views, and takes the keyboard there. */
export function showView(view: (typeof VIEWS)[number]): void {
  const title = document
    .querySelector('tabcluster-dashboard')
    ?.shadowRoot?.getElementById(view.toLowerCase());
  title?.closest('section')?.scrollIntoView({ block: 'start' });
  title?.focus({ preventScroll: true });
}

export function DashboardPane({ cluster }: { cluster: PageCluster }) {
  const holder = useRef<HTMLDivElement>(null);
  const [loadFailure, setLoadFailure] = useState<string>();
  const sc = cluster.context.value;
  const failure = cluster.failure.value ?? loadFailure;

  useEffect(() => {
    const element = holder.current;
    if (!sc || !element) return undefined;
    const mounted = import('../../../dashboard.ts').then(({ mountDashboard }) => mountDashboard(element, sc));
    mounted.catch((error: unknown) => setLoadFailure(describePageError(error)));
    return () => void mounted.then((unmount) => unmount());
  }, [sc]);

  return (
    <section class="dashboard-pane" aria-label="Dashboard">
      <nav aria-label="Views of the dashboard">
        <b>Dashboard</b>
        {VIEWS.map((view) => (
          <button key={view} type="button" class="quiet" onClick={() => showView(view)}>
            {view}
          </button>
        ))}
      </nav>
      {failure && <Banner tone="bad">{failure}</Banner>}
      {!sc && !failure && <p class="empty">Starting this tab’s workers…</p>}
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to scroll it */}
      <div class="dashboard-holder" ref={holder} tabIndex={0} />
    </section>
  );
}
