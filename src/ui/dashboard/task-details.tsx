import { formatBytes } from '../../core/limits.ts';
import type { ErrorSummary } from '../../driver/events.ts';
import { duration, whole } from '../figures.ts';
import { type Attempt, endOf, fateOf, outcomeOf, startOf } from './attempts.ts';
import { Figure } from './view.tsx';
import type { ViewModel } from './view-model.ts';

export function ErrorText({ error }: { error: ErrorSummary }) {
  return (
    <pre class="error">
      {error.message}
      {error.location && !error.message.includes(error.location) && `\n    at ${error.location}`}
    </pre>
  );
}

export function TaskDetails({ model, task, onClose }: { model: ViewModel; task: Attempt; onClose(): void }) {
  const ended = task.type === 'task-ended' ? task : undefined;
  const printed = model.history.logs.filter(
    ({ task: by }) =>
      by?.stageId === task.stageId && by.partitionId === task.partitionId && by.attempt === task.attempt,
  );
  return (
    <div class="task-details">
      <div class="row">
        <h3>
          Stage {task.stageId}, partition {task.partitionId}
        </h3>
        <span class={`badge ${outcomeOf(task)}`}>{fateOf(task)}</span>
        <span class="note">
          Attempt {task.attempt} on <bdi>{model.nameOf(task.executorId)}</bdi>, worker {task.slot + 1}
        </span>
        <button type="button" class="link end" onClick={onClose}>
          Close
        </button>
      </div>
      {ended && (
        <dl class="figures small">
          <Figure label="Took">{duration(endOf(task, model.now) - startOf(task))}</Figure>
          {ended.times && (
            <>
              <Figure label="Fetching">{duration(ended.times.fetchMs)}</Figure>
              <Figure label="Decoding">{duration(ended.times.decodeMs)}</Figure>
              {ended.times.setupMs !== undefined && (
                <Figure label="Set-up">{duration(ended.times.setupMs)}</Figure>
              )}
              <Figure label="Computing">{duration(ended.times.computeMs)}</Figure>
              <Figure label="Read">{formatBytes(ended.inputBytes)}</Figure>
              <Figure label="Wrote">{formatBytes(ended.shuffleBytes + ended.resultBytes)}</Figure>
              {ended.spilledBytes > 0 && <Figure label="Spilled">{formatBytes(ended.spilledBytes)}</Figure>}
              <Figure label="Records out">{whole(ended.records)}</Figure>
            </>
          )}
        </dl>
      )}
      {ended?.outcome === 'lost' && (
        <p class="note">Its executor or its input went away, which does not count as a failure.</p>
      )}
      {ended?.error && <ErrorText error={ended.error} />}
      {printed.length > 0 && <pre class="printed">{printed.map(({ message }) => message).join('\n')}</pre>}
    </div>
  );
}
