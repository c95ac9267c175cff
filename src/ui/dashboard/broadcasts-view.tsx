import { useState } from 'preact/hooks';
import { formatBytes } from '../../core/limits.ts';
import type { BroadcastState } from '../../driver/events.ts';
import { BLOCK_SOURCES, type BroadcastHistory } from '../../driver/history/broadcast-history.ts';
import { counted, percentAtLeast } from '../figures.ts';
import { BlockGrid, SOURCE_LOOKS, SourceLegend } from './block-grid.tsx';
import { Dropped, Empty, Figure, Scroller, useFew, View } from './view.tsx';
import type { ViewModel } from './view-model.ts';

const STATES: Record<BroadcastState, { label: string; meaning?: string }> = {
  live: { label: 'Live' },
  unpersisted: {
    label: 'Unpersisted',
    meaning: 'Freed from memory. The next task that uses it loads it again.',
  },
  destroyed: {
    label: 'Destroyed',
    meaning: "Freed from memory and from peers' caches. It cannot be used again.",
  },
  freed: {
    label: 'Freed',
    meaning: "Its program is done with it. Peers' caches keep its blocks for next time.",
  },
};

export function BroadcastsView({ model }: { model: ViewModel }) {
  const { broadcasts, totals } = model.history;
  const newestFirst = [...broadcasts.values()].sort((a, b) => b.latest.broadcastId - a.latest.broadcastId);
  const [shown, more] = useFew(newestFirst, 3, 'broadcasts');
  return (
    <View title="Broadcasts" summary={shown.length > 0 && <SourceLegend />}>
      {shown.length === 0 && (
        <Empty>
          No broadcast yet. Share a lookup table with <code>sc.broadcast(table)</code>, and watch its blocks
          reach each executor.
        </Empty>
      )}
      {shown.map((broadcast) => (
        <BroadcastCard key={broadcast.latest.broadcastId} model={model} broadcast={broadcast} />
      ))}
      {more}
      <Dropped kept={broadcasts.size} total={totals.broadcasts} noun="broadcasts" />
    </View>
  );
}

interface Props {
  model: ViewModel;
  broadcast: BroadcastHistory;
}

function BroadcastCard({ model, broadcast }: Props) {
  const { latest, bytes, tasks } = broadcast;
  const { label, meaning } = STATES[latest.state];
  // Events count the bytes that arrived. The driver's status also counts those that were sent and never arrived.
  const polled = model.status?.broadcasts.find(({ id }) => id === latest.broadcastId);
  const driverSent = Math.max(bytes.driver, polled?.driverSentBytes ?? 0);
  const baseline = tasks * latest.rawBytes;
  const moved = driverSent + bytes.peer + bytes.local;
  const unknownSize = latest.state === 'destroyed' || latest.state === 'freed' ? 'No' : '…';
  const saved = Math.max(0, baseline - moved);
  return (
    <article class="card" data-broadcast={latest.broadcastId}>
      <div class="row">
        <h3 class="clipped" title={latest.name}>
          {latest.name}
        </h3>
        <span class={`badge ${latest.state}`}>{label}</span>
        {latest.captured && <span class="badge warn">Captured by a function</span>}
        <span class="note end">{counted(latest.blocks, 'block')}</span>
      </div>
      <dl class="figures small">
        <Figure label="Size">{formatBytes(latest.rawBytes)}</Figure>
        <Figure label="Compressed">{latest.bytes === null ? unknownSize : formatBytes(latest.bytes)}</Figure>
        <Figure label="Sent by driver">{formatBytes(driverSent)}</Figure>
        <Figure label="Sent by peers">{formatBytes(bytes.peer)}</Figure>
        <Figure label="From cache">{formatBytes(bytes.cache)}</Figure>
        {!latest.fetched && (
          <Figure label="Saved" tone={saved > 0 ? 'good' : undefined}>
            {formatBytes(saved)}
          </Figure>
        )}
      </dl>
      <BlockGrid model={model} broadcast={broadcast} />
      <p class="note">
        {tasks === 0
          ? `${latest.fetched ? 'A file that tasks fetch' : 'No task has finished with it yet'}. `
          : `An uncompressed copy with each of its ${counted(tasks, 'task')} would have moved ${formatBytes(baseline)}. ` +
            `The broadcast moved ${formatBytes(moved)}${bytes.local > 0 ? ", this tab's copy included" : ''}` +
            `${saved > 0 ? `: ${percentAtLeast(saved, baseline)} less` : ''}. `}
        {meaning}
      </p>
      {broadcast.holdings.size > 0 && <ByExecutor model={model} broadcast={broadcast} />}
    </article>
  );
}

function ByExecutor({ model, broadcast }: Props) {
  const [isOpen, setOpen] = useState(false);
  return (
    <details onToggle={({ currentTarget }) => setOpen(currentTarget.open)}>
      <summary>By executor</summary>
      {isOpen && (
        <Scroller label={`${broadcast.latest.name} by executor`}>
          <table>
            <thead>
              <tr>
                <th scope="col">Executor</th>
                {['Arrived', ...BLOCK_SOURCES.map((source) => SOURCE_LOOKS[source].label)].map((heading) => (
                  <th scope="col" class="number" key={heading}>
                    {heading}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {[...broadcast.holdings].map(([id, { marks, bytes }]) => (
                <tr key={id} data-executor={id}>
                  <th scope="row">
                    <bdi class="clipped">{model.nameOf(id)}</bdi>
                  </th>
                  <td class="number">{percentAtLeast(marks.filter(Boolean).length, marks.length)}</td>
                  {BLOCK_SOURCES.map((source) => (
                    <td class="number" key={source}>
                      {formatBytes(bytes[source])}
                    </td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </Scroller>
      )}
    </details>
  );
}
