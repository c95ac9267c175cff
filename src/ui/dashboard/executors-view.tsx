import type { LinkKind } from '../../core/executor.ts';
import { formatBytes } from '../../core/limits.ts';
import type { ExecutorHistory } from '../../driver/history/executor-history.ts';
import type { ExecutorStatus } from '../../driver/status.ts';
import { counted, duration, rough, whole } from '../figures.ts';
import { Dropped, Empty, Scroller, useFew, View } from './view.tsx';
import type { ViewModel } from './view-model.ts';

const LINKS: Record<LinkKind, string> = { local: 'Local', webrtc: 'WebRTC', relay: 'Relay' };

export function ExecutorsView({ model }: { model: ViewModel }) {
  const { executors, totals } = model.history;
  const polled = new Map(model.status?.executors.map((executor) => [executor.id, executor]));
  const all = [...executors.values()];
  const alive = all.filter(({ lost }) => !lost);
  const workers = alive.reduce(
    (sum, { joined }) => sum + (polled.get(joined.executorId) ?? joined).workers,
    0,
  );
  const [shown, more] = useFew([...alive, ...all.filter(({ lost }) => lost)], 10, 'executors');
  const summary = (
    <span class="note">
      {counted(alive.length, 'executor')} with {counted(workers, 'worker')}
    </span>
  );
  return (
    <View title="Executors" summary={summary}>
      {shown.length > 0 && (
        <Scroller label="Table of executors">
          <table>
            <thead>
              <tr>
                {['Name', 'State', 'Link'].map((heading) => (
                  <th scope="col" key={heading}>
                    {heading}
                  </th>
                ))}
                {['Workers', 'Tasks done', 'Memory', 'Throughput'].map((heading) => (
                  <th scope="col" class="number" key={heading}>
                    {heading}
                  </th>
                ))}
                <th scope="col">
                  <span class="unseen">Action</span>
                </th>
              </tr>
            </thead>
            <tbody>
              {shown.map((executor) => {
                const { executorId: id } = executor.joined;
                return <ExecutorRow key={id} model={model} executor={executor} polled={polled.get(id)} />;
              })}
            </tbody>
          </table>
        </Scroller>
      )}
      {more}
      <Dropped kept={executors.size} total={totals.executors} noun="executors" />
      {alive.every(({ joined }) => joined.link === 'local') && (
        <Empty>
          No peer is connected. Open an invite, the link from <code>await sc.invite()</code>, in another tab
          or on another machine to add its cores.
        </Empty>
      )}
    </View>
  );
}

interface Props {
  model: ViewModel;
  executor: ExecutorHistory;
  polled: ExecutorStatus | undefined;
}

function stateOf({ lost, suspected, running }: ExecutorHistory): [tone: string, label: string] {
  if (lost) return ['', 'Gone'];
  if (suspected) return ['warn', 'Suspect'];
  return running > 0 ? ['running', `Running ${running}`] : ['live', 'Idle'];
}

function ExecutorRow({ model, executor, polled }: Props) {
  const { joined, lost, suspected, measured, succeeded, failed, bytes, activeMs } = executor;
  const { link, workers } = polled ?? joined;
  const name = model.nameOf(joined.executorId);
  const { roundTripMs, bytesPerSecond } = (!lost && (polled ?? measured)) || {};
  const queued = lost ? 0 : (measured?.queuedTasks ?? 0);
  const trouble = lost ?? suspected;
  const [tone, state] = stateOf(executor);
  const seconds = activeMs / 1000;
  const remove = (button: HTMLElement): void => {
    // The button is about to be removed, which would lose the keyboard's focus, so the table takes it first.
    button.closest<HTMLElement>('.scroller')?.focus();
    model.removePeer(joined.executorId);
  };
  return (
    <tr data-executor={joined.executorId} class={lost ? 'gone' : undefined}>
      <th scope="row">
        <bdi class="clipped" title={name}>
          {name}
        </bdi>
        {trouble && <bdi class="note reason">{trouble.reason}</bdi>}
      </th>
      <td data-figure="State">
        <span class={`badge ${tone}`}>{state}</span>
        {queued > 0 && <span class="note aside">{whole(queued)} queued</span>}
      </td>
      <td>
        <span data-figure="Link">{LINKS[link]}</span>
        {typeof roundTripMs === 'number' && (
          <span class="note aside" title="Round trip">
            {duration(roundTripMs)}
          </span>
        )}
        {typeof bytesPerSecond === 'number' && (
          <span class="note aside" title="Rate from the driver">
            {rough((8 * bytesPerSecond) / 1e6)} Mbit/s
          </span>
        )}
      </td>
      <td data-figure="Workers" class="number">
        {workers}
      </td>
      <td data-figure="Tasks done" class="number">
        {whole(succeeded)}
        {failed > 0 && <span class="note bad aside">{whole(failed)} failed</span>}
      </td>
      <td data-figure="Memory" class="number">
        {polled && !lost ? formatBytes(polled.memoryBytes) : '–'}
        {polled && polled.spilledBytes > 0 && (
          <span class="note aside">{formatBytes(polled.spilledBytes)} spilled</span>
        )}
      </td>
      <td data-figure="Throughput" class="number">
        {succeeded > 0 && seconds > 0 ? (
          <>
            {rough(succeeded / seconds)} tasks/s
            <span class="note aside">{formatBytes(Math.round(bytes / seconds))}/s</span>
          </>
        ) : (
          '–'
        )}
      </td>
      <td class="number action">
        {!lost && link !== 'local' && (
          <button
            type="button"
            class="plain"
            aria-label={`Remove ${name}`}
            onClick={(event) => remove(event.currentTarget)}
          >
            Remove
          </button>
        )}
      </td>
    </tr>
  );
}
