import { useEffect, useRef, useState } from 'preact/hooks';
import { explain } from '../explain.ts';
import { Icon } from '../icon.tsx';
import type { PageCluster } from './page-cluster.ts';

export function DashboardPane({ cluster }: { cluster: PageCluster }) {
  const holder = useRef<HTMLDivElement>(null);
  const [loadFailure, setLoadFailure] = useState<string>();
  const sc = cluster.context.value;
  const failure = cluster.failure.value ?? loadFailure;

  useEffect(() => {
    const element = holder.current;
    if (!sc || !element) return undefined;
    const mounted = import('../../../dashboard.ts').then(({ mountDashboard }) => mountDashboard(element, sc));
    mounted.catch((error: unknown) => setLoadFailure(explain(error)));
    return () => void mounted.then((unmount) => unmount());
  }, [sc]);

  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to scroll it
    <section id="dashboard" class="dashboard-pane" aria-label="Dashboard" tabIndex={0}>
      {failure && (
        <p class="banner bad" role="alert">
          <Icon name="warning" />
          {failure}
        </p>
      )}
      {!sc && !failure && <p class="empty">Starting this tab’s workers…</p>}
      <div ref={holder} />
    </section>
  );
}
