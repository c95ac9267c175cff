import { useSignalEffect } from '@preact/signals';
import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';
import { formatBytes } from '../../core/limits.ts';
import { counted } from '../figures.ts';
import { showView } from './cluster/dashboard-pane.tsx';
import { Icon } from './icon.tsx';
import type { BroadcastUse } from './run/run-metrics.ts';
import type { Workbench } from './workbench.ts';

const DISMISSED_KEY = 'tabcluster.guide-dismissed';

/** Three steps for a newcomer, each ticked off when it has really happened. */
export function Guide({ bench, onInvite }: { bench: Workbench; onInvite(): void }) {
  const [isDismissed, setDismissed] = useState(wasDismissed);
  const [hasRun, setHasRun] = useState(false);
  const [lesson, setLesson] = useState<BroadcastUse>();
  useSignalEffect(() => {
    const run = bench.runner.latest.value;
    if (run?.phase !== 'finished') return;
    setHasRun(true);
    if (run.broadcast) setLesson(run.broadcast);
  });
  if (isDismissed) return null;

  const hasPeer = lesson !== undefined || bench.cluster.peers.value.length > 0;
  const done = [hasRun, hasPeer, lesson !== undefined];
  const step = (index: number, content: ComponentChildren) => (
    <li
      class={done[index] ? 'done' : undefined}
      aria-current={done.indexOf(false) === index ? 'step' : undefined}
    >
      <span class="step-mark">{done[index] ? <Icon name="check" /> : index + 1}</span>
      <span>
        {content}
        {done[index] && <span class="unseen"> (done)</span>}
      </span>
    </li>
  );
  const dismiss = (): void => {
    setDismissed(true);
    rememberDismissal();
  };
  return (
    <section class="guide" aria-label="First steps">
      <ol>
        {step(0, 'Run a job')}
        {step(
          1,
          hasPeer ? (
            'Add a tab as an executor'
          ) : (
            <button type="button" class="link" onClick={onInvite}>
              Add a tab as an executor
            </button>
          ),
        )}
        {step(2, lesson ? <Lesson {...lesson} /> : 'Run flights.ts again, to see what its broadcast saves')}
      </ol>
      <button
        type="button"
        class="quiet"
        aria-label="Hide first steps"
        title="Hide first steps"
        onClick={dismiss}
      >
        <Icon name="close" />
      </button>
    </section>
  );
}

function Lesson({ name, rawBytes, tasks, sentBytes }: BroadcastUse) {
  return (
    <>
      {counted(tasks, 'task')} read “<bdi>{name}</bdi>”. A copy per task would be{' '}
      <b>{formatBytes(tasks * rawBytes)}</b>;{' '}
      {sentBytes === 0 ? 'the peers’ cached copy' : 'a compressed one per peer'} took{' '}
      <b>{formatBytes(sentBytes)}</b>.{' '}
      <button type="button" class="link" onClick={() => showView('Broadcasts')}>
        See its blocks
      </button>
    </>
  );
}

function wasDismissed(): boolean {
  try {
    return localStorage.getItem(DISMISSED_KEY) !== null;
  } catch {
    return false;
  }
}

function rememberDismissal(): void {
  try {
    localStorage.setItem(DISMISSED_KEY, 'yes');
  } catch {
    // Where storage is blocked, the guide comes back after a reload.
  }
}
