import type { JobHistory } from '../../driver/history/history.ts';
import { duration, percent } from '../figures.ts';
import { stagesOf, tasksDone } from './stage-figures.ts';
import { Dropped, useFew } from './view.tsx';
import type { ViewModel } from './view-model.ts';

const OUTCOMES = { succeeded: 'Done', failed: 'Failed', cancelled: 'Cancelled' };

interface Props {
  model: ViewModel;
  jobs: JobHistory[];
  chosen: JobHistory;
  onChoose(job: JobHistory): void;
}

export function JobList({ model, jobs, chosen, onChoose }: Props) {
  const [shown, more] = useFew(jobs.toReversed(), 5, 'jobs');
  return (
    <div>
      <h3>Jobs</h3>
      <ul class="choices jobs">
        {shown.map((job) => {
          const { started, ended } = job;
          return (
            <li key={started.jobId}>
              <button type="button" aria-pressed={job === chosen} onClick={() => onChoose(job)}>
                <b>Job {started.jobId}</b>
                <bdi class="clipped">{started.name}</bdi>
                <span class={`badge ${ended?.outcome ?? 'running'}`}>
                  {ended ? OUTCOMES[ended.outcome] : `Running, ${progressOf(model, job)}`}
                </span>
                <span class="number">{duration(ended?.durationMs ?? model.now - started.time)}</span>
              </button>
            </li>
          );
        })}
      </ul>
      {more}
      <Dropped kept={jobs.length} total={model.history.totals.jobs} noun="jobs" />
    </div>
  );
}

/** A stage is announced with its first task, so a job's size is not known until its last stage. */
function progressOf({ history }: ViewModel, { started }: JobHistory): string {
  const stage = stagesOf(history, started.jobId).findLast(({ ended }) => !ended);
  if (!stage) return 'waiting';
  return `stage ${stage.started.stageId} at ${percent(tasksDone(stage), stage.started.tasks)}`;
}
