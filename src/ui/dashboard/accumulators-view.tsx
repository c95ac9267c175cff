import type { ComponentChildren } from 'preact';
import type { AccumulatorHistory } from '../../driver/history/accumulator-history.ts';
import { duration, exact, percent, rough } from '../figures.ts';
import { seriesColour } from './palette.ts';
import { Dropped, Empty, Meter, StageName, useFew, View } from './view.tsx';
import type { ViewModel } from './view-model.ts';

const CHART = { width: 300, height: 44, margin: 2 };

export function AccumulatorsView({ model }: { model: ViewModel }) {
  const { accumulators, totals } = model.history;
  const newestFirst = [...accumulators.values()].sort((a, b) => b.id - a.id);
  const [shown, more] = useFew(newestFirst, 4, 'accumulators');
  return (
    <View title="Accumulators">
      {shown.length === 0 && (
        <Empty>
          No accumulator yet. Make one with <code>sc.accumulator(0)</code> and add to it in a task, to count
          such things as bad records.
        </Empty>
      )}
      {shown.map((accumulator) => (
        <AccumulatorCard key={accumulator.id} accumulator={accumulator} />
      ))}
      {more}
      <Dropped kept={accumulators.size} total={totals.accumulators} noun="accumulators" />
    </View>
  );
}

function AccumulatorCard({ accumulator }: { accumulator: AccumulatorHistory }) {
  const { id, name, value, course, isPartial } = accumulator;
  return (
    <article class="card" data-accumulator={id}>
      <div class="row">
        <h3 class="clipped" title={name}>
          {name}
        </h3>
        <bdi class={`total end ${typeof value === 'number' ? '' : 'text'}`}>
          {typeof value === 'number' ? exact(value) : value || 'empty'}
        </bdi>
      </div>
      {course.items.length > 1 ? (
        <div class="accumulation">
          <Course accumulator={accumulator} />
          <Shares accumulator={accumulator} />
        </div>
      ) : (
        <p class="note">Nothing has been added to it.</p>
      )}
      {isPartial && <p class="note partial">Its total is exact, but its early course is no longer kept.</p>}
    </article>
  );
}

function Course({ accumulator: { course, last, value } }: { accumulator: AccumulatorHistory }) {
  const points = [...course.items, last];
  const [first = last, second = last] = points;
  // An accumulator may have been made long before its first update, which would squeeze its line into a corner.
  const start = Math.max(first[0], second[0] - (last[0] - second[0]) / 10 - 1);
  const levels = points.map(([, level]) => level);
  const [low, high] = [Math.min(0, ...levels), Math.max(0, ...levels)];
  const { width, height, margin } = CHART;
  const xOf = (time: number): string =>
    ((Math.max(0, time - start) / (last[0] - start || 1)) * (width - 2 * margin)).toFixed(1);
  const yOf = (level: number): string =>
    (height - margin - ((level - low) / (high - low || 1)) * (height - 2 * margin)).toFixed(1);
  const steps = points.map(([time, level]) => `H${xOf(time)}V${yOf(level)}`).join('');
  const line = `M0 ${yOf(first[1])}${steps}H${width}`;
  const change =
    typeof value === 'number' ? `From ${rough(first[1])} to ${rough(last[1])}` : `${rough(last[1])} added`;
  return (
    <div class="course">
      <svg viewBox={`0 0 ${width} ${height}`} height={height} preserveAspectRatio="none" aria-hidden="true">
        <path class="area" d={`${line}V${yOf(0)}H0Z`} />
        <path class="line" d={line} />
      </svg>
      <p class="note">
        {change} in {duration(last[0] - second[0])}
      </p>
    </div>
  );
}

function Shares({
  accumulator: { byStage, byEarlierStages, byDriver },
}: {
  accumulator: AccumulatorHistory;
}) {
  const parts: { key: number | string; label: ComponentChildren; amount: number; colour?: string }[] = [
    { key: 'earlier', label: 'Earlier stages', amount: byEarlierStages },
    ...[...byStage].map(([id, amount]) => ({
      key: id,
      label: <StageName id={id} />,
      amount,
      colour: seriesColour(id),
    })),
    { key: 'driver', label: 'The driver', amount: byDriver },
  ].filter(({ amount }) => amount !== 0);
  // Each share is of the sum of absolute changes, since changes of both signs may cancel out.
  const total = parts.reduce((sum, { amount }) => sum + Math.abs(amount), 0);
  return (
    <ul class="shares" aria-label="What each stage added">
      {parts.map(({ key, label, amount, colour }) => (
        <li key={key}>
          <span>{label}</span>
          <Meter part={Math.abs(amount)} total={total} colour={colour} />
          <span class="number">{rough(amount)}</span>
          <span class="number note">{percent(Math.abs(amount), total)}</span>
        </li>
      ))}
    </ul>
  );
}
