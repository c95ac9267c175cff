import type { StageHistory } from '../../driver/history/stage-history.ts';
import { counted, duration, times, whole } from '../figures.ts';
import { seriesColour } from './palette.ts';
import { skewOf, tasksDone } from './stage-figures.ts';
import { Meter, useFew } from './view.tsx';

const ROW_HEIGHT = 56;
const GUTTER = 30;
const NODE = { x: GUTTER - 9, y: 13, radius: 5 };

/** A job's stages from top to bottom, with a line from each to those that read its shuffle. */
export function StageDiagram({ stages, now }: { stages: StageHistory[]; now: number }) {
  const [latest, more] = useFew(stages.toReversed(), 6, 'stages');
  const shown = latest.toReversed();
  const rows = new Map(shown.map(({ started }, row) => [started.stageId, row]));
  const yOf = (row: number): number => row * ROW_HEIGHT + NODE.y;
  const edges = shown.flatMap(({ started }, row) =>
    started.parents.flatMap((parent) => {
      const from = rows.get(parent);
      if (from === undefined) return [];
      // An edge bends around the stages that it passes.
      const bend = NODE.x - Math.min(26, (Math.abs(row - from) - 1) * 18);
      return `M${NODE.x} ${yOf(from)}C${bend} ${yOf(from) + 12} ${bend} ${yOf(row) - 12} ${NODE.x} ${yOf(row)}`;
    }),
  );
  return (
    <>
      <div class="stage-graph">
        <svg width={GUTTER} height={shown.length * ROW_HEIGHT} aria-hidden="true">
          <path d={edges.join('')} />
          {shown.map(({ started: { stageId } }, row) => (
            <circle
              key={stageId}
              cx={NODE.x}
              cy={yOf(row)}
              r={NODE.radius}
              style={{ fill: seriesColour(stageId) }}
            />
          ))}
        </svg>
        <ol>
          {shown.map((stage) => (
            <StageRow key={stage.started.stageId} stage={stage} now={now} />
          ))}
        </ol>
      </div>
      {more}
    </>
  );
}

function StageRow({ stage, now }: { stage: StageHistory; now: number }) {
  const { started, ended, attempts } = stage;
  const { medianMs, slowestMs, ratio, isFelt } = skewOf(stage);
  return (
    <li style={{ height: `${ROW_HEIGHT}px` }}>
      <div class="line">
        <b>Stage {started.stageId}</b>
        <bdi class="clipped" title={started.name}>
          {started.name}
        </bdi>
        {started.parents.length > 0 && (
          <span class="unseen">reads stage {started.parents.join(' and ')}</span>
        )}
        {ended && ended.outcome !== 'succeeded' && (
          <span class={`badge ${ended.outcome}`}>{ended.outcome}</span>
        )}
        <span class="number">{duration((ended?.time ?? now) - started.time)}</span>
      </div>
      <Meter part={tasksDone(stage)} total={started.tasks} colour={seriesColour(started.stageId)} />
      <div class="line note">
        <span class="progress">
          {whole(tasksDone(stage))} of {counted(started.tasks, 'task')}
          {attempts.failed > 0 && <span class="bad">, {whole(attempts.failed)} failed</span>}
        </span>
        {attempts.succeeded > 1 && (
          <>
            <span class="clipped spread">
              median {duration(medianMs)}, max {duration(slowestMs)}
            </span>
            <span class={isFelt ? 'badge warn' : ''}>skew {times(ratio)}</span>
          </>
        )}
      </div>
    </li>
  );
}
