import type { ContextEvent } from '../../driver/events.ts';
import type { StageHistory } from '../../driver/history/stage-history.ts';
import { duration } from '../figures.ts';
import { type Attempt, fateOf } from './attempts.ts';
import { useFew } from './view.tsx';
import type { ViewModel } from './view-model.ts';

const SLOWEST_SHOWN = 3;

interface Props {
  model: ViewModel;
  jobId: number;
  stages: StageHistory[];
  selected: Attempt | undefined;
  onSelect(task: Attempt): void;
}

/** Lists the tasks that stand out on the timeline, for readers who cannot see it or point at it. */
export function NotableTasks({ model, jobId, stages, selected, onSelect }: Props) {
  const setbacks = model.history.setbacks.filter((task) => task.jobId === jobId);
  const slowest = stages
    .flatMap((stage) => stage.slowest ?? [])
    .filter((task) => !setbacks.includes(task))
    .sort((a, b) => b.durationMs - a.durationMs)
    .slice(0, SLOWEST_SHOWN);
  const overtaken = stages
    .flatMap((stage) => stage.overtaken?.task ?? [])
    .filter((task) => !setbacks.includes(task));
  const labelOf = (task: ContextEvent<'task-ended'>): string =>
    slowest.includes(task) ? 'Slowest' : fateOf(task);
  const [shown, more] = useFew([...setbacks, ...overtaken, ...slowest], 5, 'tasks');
  const dropped =
    stages.reduce((sum, { attempts }) => sum + attempts.failed, 0) >
    setbacks.filter(({ outcome }) => outcome === 'failed').length;
  if (shown.length === 0) return null;
  return (
    <div>
      <h3>Failed, retried and slowest tasks</h3>
      <ul class="choices notable">
        {shown.map((task) => (
          <li key={task.taskId}>
            <button
              type="button"
              aria-pressed={task.taskId === selected?.taskId}
              onClick={() => onSelect(task)}
            >
              <span>
                Stage {task.stageId}, partition {task.partitionId}
              </span>
              <span class={`badge ${slowest.includes(task) ? '' : task.outcome}`}>{labelOf(task)}</span>
              <bdi class="note clipped">{task.error?.message ?? model.nameOf(task.executorId)}</bdi>
              <span class="number">{duration(task.durationMs)}</span>
            </button>
          </li>
        ))}
      </ul>
      {more}
      {dropped && <p class="note partial">Earlier failures of this job are no longer kept.</p>}
    </div>
  );
}
