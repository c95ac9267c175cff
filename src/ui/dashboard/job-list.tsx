import type { JobHistory } from '../../driver/history/history.ts';
import { duration, percent } from '../figures.ts';
import type { Frame } from './frame.ts';
import { stagesOf, tasksDone } from './stage-figures.ts';
import { Dropped, useFew } from './view.tsx';

const OUTCOMES = { succeeded: 'Done', failed: 'Failed', cancelled: 'Cancelled' };

interface Props {
  frame: Frame;
  jobs: JobHistory[];
  chosen: JobHistory;
  onChoose(job: JobHistory): void;
}

export function JobList({ frame, jobs, chosen, onChoose }: Props) {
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
                  {ended ? OUTCOMES[ended.outcome] : `Running, ${progressOf(frame, job)}`}
                </span>
                <span class="number">{duration(ended?.durationMs ?? frame.now - started.time)}</span>
              </button>
            </li>
          );
        })}
      </ul>
      {more}
      <Dropped kept={jobs.length} total={frame.history.totals.jobs} noun="jobs" />
    </div>
  );
}

/** A stage is announced with its first task, so a job's size is not known until its last stage. */
function progressOf({ history }: Frame, { started }: JobHistory): string {
  const stage = stagesOf(history, started.jobId).findLast(({ ended }) => !ended);
  if (!stage) return 'waiting';
  return `stage ${stage.started.stageId} at ${percent(tasksDone(stage), stage.started.tasks)}`;
}
