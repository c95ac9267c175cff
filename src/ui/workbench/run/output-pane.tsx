import { useEffect, useMemo, useRef } from 'preact/hooks';
import { formatBytes } from '../../../core/limits.ts';
import { download } from '../../../platform/browser/download.ts';
import { counted, duration, whole } from '../../figures.ts';
import { Banner } from '../banner.tsx';
import { showView } from '../cluster/dashboard-pane.tsx';
import { Icon } from '../icon.tsx';
import { ResultView } from '../results/result-view.tsx';
import { MAX_LINES, MAX_RESULTS, type OutputEntry, type OutputLog } from './output-log.ts';
import { isActive, type Run, type Runner } from './runner.ts';

const PHASES: Record<Run['phase'], string> = {
  preparing: 'Getting ready…',
  running: 'Running…',
  finished: 'Finished',
  failed: 'Failed',
  cancelled: 'Cancelled',
};

interface Props {
  runner: Runner;
  /** Moves the editor to the line that failed. Absent when the editor no longer holds the text that ran. */
  onShowLine: (() => void) | undefined;
}

export function OutputPane({ runner, onShowLine }: Props) {
  const run = runner.latest.value;
  const scroller = useRef<HTMLDivElement>(null);
  // A failure goes at the top, from which the reader may have scrolled away.
  useEffect(() => void (run?.failure && scroller.current?.scrollTo(0, 0)), [run?.failure]);
  return (
    <section class="pane output-pane" aria-labelledby="output-title">
      <div class="pane-head">
        <h2 id="output-title">Output</h2>
        {run && <span class="note clipped">{run.script.name}</span>}
        <button type="button" class="quiet to-dashboard" onClick={() => showView('Tasks')}>
          Go to the dashboard
        </button>
        <Progress run={run} />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard has to scroll it */}
      <div ref={scroller} class="output" tabIndex={0} key={run?.number}>
        {!run && runner.crashedUnder && (
          <Banner tone="bad">
            <p>
              This page crashed, most likely because it ran out of memory. It was running{' '}
              {runner.crashedUnder}. Use more partitions, or keep less in each task.
            </p>
          </Banner>
        )}
        {!run && (
          <p class="empty">
            Press <b>Run</b>. What the script passes to <code>display</code> and <code>console.log</code>{' '}
            appears here.
          </p>
        )}
        {run?.failure && (
          <Banner tone="bad">
            <pre>{run.failure.message}</pre>
            {onShowLine && (
              <button type="button" onClick={onShowLine}>
                Go to line {run.failure.line}
              </button>
            )}
          </Banner>
        )}
        {run && <Entries log={run.log} script={run.script.name} isFinished={run.phase === 'finished'} />}
      </div>
    </section>
  );
}

/** The state of the run. Screen readers announce only its phase, since the counts change too often. */
function Progress({ run }: { run: Run | undefined }) {
  return (
    <span class="progress end">
      <span role="status" class={`phase ${run?.phase ?? ''}`}>
        {isActive(run) && <span class="spinner" />}
        {run?.phase === 'finished' && <Icon name="check" />}
        {run?.phase === 'failed' && <Icon name="warning" />}
        {run && PHASES[run.phase]}
        {run?.phase === 'finished' && ` in ${duration(run.durationMs)}`}
      </span>
      {run && run.tasks > 0 && (
        <span class="note">
          {counted(run.tasks, 'task')} on {counted(run.executors, 'executor')}
        </span>
      )}
    </span>
  );
}

function Entries({ log, script, isFinished }: { log: OutputLog; script: string; isFinished: boolean }) {
  const { entries, dropped } = log.shown.value;
  return (
    <>
      {dropped > 0 && (
        <p class="note">
          Earlier output is left out: {whole(dropped)} of {whole(dropped + entries.length)} items. This pane
          keeps the last {whole(MAX_LINES)} lines and {MAX_RESULTS} results.
        </p>
      )}
      {entries.map((entry) => (
        <EntryView key={entry.id} entry={entry} script={script} />
      ))}
      {isFinished && entries.length === 0 && (
        <p class="empty">
          The script showed nothing. End it with <code>display(await rdd.collect())</code> to see a table.
        </p>
      )}
    </>
  );
}

/** An entry never changes, so it is drawn once however much follows it. */
function EntryView({ entry, script }: { entry: OutputEntry; script: string }) {
  return useMemo(() => viewOf(entry, script), [entry, script]);
}

function viewOf(entry: OutputEntry, script: string) {
  switch (entry.kind) {
    case 'line':
      return <pre class={`line ${entry.stream}`}>{entry.text}</pre>;
    case 'value':
      return <pre class="value">{entry.text}</pre>;
    case 'table':
      return <ResultView result={entry.result} number={entry.number} script={script} />;
    case 'folder':
      return (
        <p class="saved-file">
          <span class="clipped">
            Wrote <b>{entry.path}</b>, {counted(entry.files, 'file')}
          </span>
        </p>
      );
    case 'file':
      return (
        <p class="saved-file">
          <span class="clipped">
            Saved <b>{entry.name}</b>, {formatBytes(entry.content.size)}
          </span>
          <button type="button" class="quiet" onClick={() => download(entry.name, entry.content)}>
            <Icon name="download" />
            Download again
          </button>
        </p>
      );
  }
}
