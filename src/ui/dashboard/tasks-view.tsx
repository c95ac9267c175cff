import { useMemo, useState } from 'preact/hooks';
import { formatBytes } from '../../core/limits.ts';
import type { JobHistory } from '../../driver/history/history.ts';
import { whole } from '../figures.ts';
import type { Attempt } from './attempts.ts';
import { diagnose } from './diagnosis.ts';
import { JobList } from './job-list.tsx';
import { NotableTasks } from './notable-tasks.tsx';
import { StageDiagram } from './stage-diagram.tsx';
import { stagesOf } from './stage-figures.ts';
import { ErrorText, TaskDetails } from './task-details.tsx';
import { Timeline } from './timeline.tsx';
import { runAround, spanOf, type TimeRange } from './timeline-layout.ts';
import { Dropped, Empty, Figure, View } from './view.tsx';
import type { ViewModel } from './view-model.ts';

const REACHES = { job: 'This job', run: 'This run', all: 'All jobs' };
type Reach = keyof typeof REACHES;

export function TasksView({ model }: { model: ViewModel }) {
  const { totals, running } = model.history;
  const jobs = [...model.history.jobs.values()];
  const latest = jobs.at(-1);
  const summary = (
    <dl class="figures">
      <Figure label="Running">{whole(running.size)}</Figure>
      <Figure label="Succeeded">{whole(totals.tasks.succeeded)}</Figure>
      <Figure label="Failed" tone={totals.tasks.failed > 0 ? 'bad' : undefined}>
        {whole(totals.tasks.failed)}
      </Figure>
      <Figure label="Retries">{whole(totals.retries)}</Figure>
      <Figure label="Speculative">{whole(totals.speculative)}</Figure>
      <Figure label="Shuffled">{formatBytes(totals.shuffleBytes)}</Figure>
    </dl>
  );
  return (
    <View title="Tasks" summary={summary}>
      {latest ? (
        <Jobs model={model} jobs={jobs} latest={latest} />
      ) : (
        <Empty>
          No job has run yet. Run an action, such as <code>await sc.range(1e7).sum()</code>, and each worker's
          tasks appear here.
        </Empty>
      )}
    </View>
  );
}

function Jobs({ model, jobs, latest }: { model: ViewModel; jobs: JobHistory[]; latest: JobHistory }) {
  const { history, now } = model;
  const [pinned, setPinned] = useState<JobHistory>();
  const [reach, setReach] = useState<Reach>('run');
  const [zoomed, setZoomed] = useState<{ span: TimeRange; origin: number }>();
  const [picked, setPicked] = useState<Attempt>();
  const job = pinned && jobs.includes(pinned) ? pinned : latest;
  const { jobId } = job.started;
  const stages = stagesOf(history, jobId);
  const tasks = useMemo(
    (): Attempt[] => [...model.history.tasks, ...model.history.running.values()],
    [model],
  );
  const span = spanOf(reach === 'job' ? [job] : reach === 'run' ? runAround(job, jobs, now) : jobs, now);
  // A zoom belongs to the stretch of time that it was made in, and ends when a new run takes its place.
  const zoom = zoomed?.origin === span[0] ? zoomed.span : undefined;
  const selected = picked && (tasks.find(({ taskId }) => taskId === picked.taskId) ?? picked);

  const pick = (task: Attempt | undefined): void => {
    setPicked(task);
    const owner = task && history.jobs.get(task.jobId);
    if (owner) setPinned(owner === latest ? undefined : owner);
  };
  const choose = (chosen: JobHistory): void => {
    setPinned(chosen === latest ? undefined : chosen);
    setPicked(undefined);
  };

  return (
    <>
      <Verdict model={model} job={job} />
      <div class="row">
        <fieldset class="segments" aria-label="What the timeline shows">
          {(Object.keys(REACHES) as Reach[]).map((each) => (
            <button type="button" key={each} aria-pressed={each === reach} onClick={() => setReach(each)}>
              {REACHES[each]}
            </button>
          ))}
        </fieldset>
        {job !== latest && (
          <button type="button" class="link" onClick={() => choose(latest)}>
            Follow the latest job
          </button>
        )}
        {zoom ? (
          <button type="button" class="link end" onClick={() => setZoomed(undefined)}>
            Reset zoom
          </button>
        ) : (
          <span class="note end hint">Click a task for details, or drag to zoom.</span>
        )}
      </div>
      <Timeline
        model={model}
        tasks={tasks}
        span={span}
        zoom={zoom}
        selected={selected}
        onZoom={(next) => setZoomed(next && { span: next, origin: span[0] })}
        onSelect={pick}
      />
      <Dropped kept={tasks.length - history.running.size} total={history.endedTasks} noun="tasks" />
      <div class="announced" aria-live="polite">
        {selected && <TaskDetails model={model} task={selected} onClose={() => setPicked(undefined)} />}
      </div>
      <div class="job-panes">
        <JobList model={model} jobs={jobs} chosen={job} onChoose={choose} />
        <div>
          <h3>Stages of job {jobId}</h3>
          <StageDiagram stages={stages} now={now} />
          {job.stageCount === 0 && (
            <p class="note">{job.ended ? 'It ran no task.' : 'It is waiting for a worker.'}</p>
          )}
          <Dropped kept={stages.length} total={job.stageCount} noun="stages" />
        </div>
        <NotableTasks model={model} jobId={jobId} stages={stages} selected={selected} onSelect={pick} />
      </div>
    </>
  );
}

function Verdict({ model: { history }, job }: { model: ViewModel; job: JobHistory }) {
  const { started, ended } = job;
  const diagnosis = useMemo(() => ended && diagnose(history, job, ended), [history, job, ended]);
  return (
    <div class="verdict" data-cause={diagnosis?.cause ?? 'running'}>
      <p role="status">{diagnosis?.sentence ?? `Job ${started.jobId} is running.`}</p>
      {ended?.outcome === 'failed' && ended.error && <ErrorText error={ended.error} />}
    </div>
  );
}
