import type { ContextEvent } from '../../driver/events.ts';
import type { History, JobHistory } from '../../driver/history/history.ts';
import type { StageHistory } from '../../driver/history/stage-history.ts';
import { counted, duration, percent } from '../figures.ts';
import { type Bottleneck, bottlenecksIn, type Cause } from './bottlenecks.ts';
import { executorNames } from './executor-names.ts';
import { NOTICEABLE_MS, skewOf, stagesOf } from './stage-figures.ts';

export interface Diagnosis {
  cause: Cause | 'even' | 'mixed' | 'quick' | 'failed' | 'cancelled' | 'forgotten';
  sentence: string;
}

/** A cause of slowness is named only if it cost at least this share of the job's time. */
const MIN_SHARE = 0.25;

/** Says in one sentence where an ended job's time went, and whether it left a peer idle on purpose. */
export function diagnose(history: History, job: JobHistory, ended: ContextEvent<'job-ended'>): Diagnosis {
  const { cause, sentence } = timeSpent(history, job, ended);
  const idle = ended.outcome === 'succeeded' ? idlePeers(history, stagesOf(history, ended.jobId)) : undefined;
  return { cause, sentence: idle ? `${sentence.slice(0, -1)}; ${idle}.` : sentence };
}

/** Names the peers that were passed over in the longest stage that had any, with what sending would have cost. */
function idlePeers(history: History, stages: StageHistory[]): string | undefined {
  const lengthOf = ({ started, ended }: StageHistory): number => (ended?.time ?? started.time) - started.time;
  const [longest] = stages.filter(({ passedOver }) => passedOver).sort((a, b) => lengthOf(b) - lengthOf(a));
  const isMinor =
    longest && lengthOf(longest) < MIN_SHARE * stages.reduce((sum, stage) => sum + lengthOf(stage), 0);
  if (!longest?.passedOver || isMinor) return undefined;
  const { first, peers } = longest.passedOver;
  const who =
    peers > 1 ? `${counted(peers, 'peer')} were` : `“${executorNames(history)(first.executorId)}” was`;
  const costs = `sending a task would take about ${duration(first.transferMs)} and computing it ${duration(first.computeMs)}`;
  return `${who} left idle in stage ${first.stageId}, where ${costs}`;
}

function timeSpent(history: History, job: JobHistory, ended: ContextEvent<'job-ended'>): Diagnosis {
  const subject = `Job ${ended.jobId}`;
  const length = duration(ended.durationMs);
  if (ended.outcome === 'cancelled')
    return { cause: 'cancelled', sentence: `${subject} was cancelled after ${length}.` };
  const stages = stagesOf(history, ended.jobId);
  if (ended.outcome === 'failed')
    return { cause: 'failed', sentence: `${subject} failed after ${length}${failureIn(stages)}.` };

  const took = `${subject} took ${length}`;
  const isWhole = stages.length === job.stageCount;
  const [first] = stages;
  if (!first && !isWhole)
    return { cause: 'forgotten', sentence: `${took}, and its stages are no longer kept.` };
  const spanMs = first && !isWhole ? ended.time - first.started.time : ended.durationMs;
  const span = isWhole ? 'that' : `its last ${counted(stages.length, 'stage')}`;
  const bottleneck = chiefOf([
    ...inStages(history, stages, ended.time),
    ...(isWhole ? outsideStages(job, stages, ended.time) : []),
  ]);
  if (bottleneck && bottleneck.costMs >= Math.max(NOTICEABLE_MS, MIN_SHARE * spanMs)) {
    const share = percent(Math.min(bottleneck.costMs, spanMs), spanMs);
    return {
      cause: bottleneck.cause,
      sentence: `${took}, and about ${share} of ${span} went to ${bottleneck.text}.`,
    };
  }
  if (spanMs < NOTICEABLE_MS / MIN_SHARE)
    return { cause: 'quick', sentence: `${took}, which is too quick for anything to have held it up.` };

  const sum = (of: (stage: StageHistory) => number): number => stages.reduce((all, one) => all + of(one), 0);
  const share = percent(
    sum(({ sums }) => sums.computeMs),
    sum(({ attemptMs }) => attemptMs.succeeded + attemptMs.failed + attemptMs.lost + attemptMs.cancelled),
  );
  const tasks = counted(
    sum(({ attempts }) => attempts.succeeded),
    'task',
  );
  const computing = `${took}, and ${share} of the time in ${isWhole ? 'its' : 'its last'} ${tasks} went to computing`;
  return stages.every(isEven)
    ? { cause: 'even', sentence: `${computing}, evenly spread.` }
    : { cause: 'mixed', sentence: `${computing}, with no one thing holding it up.` };
}

function isEven(stage: StageHistory): boolean {
  const { failed, lost, cancelled } = stage.attempts;
  return failed + lost + cancelled === 0 && !skewOf(stage).isFelt;
}

function failureIn(stages: StageHistory[]): string {
  const stage = stages.find(({ ended, attempts }) => ended?.outcome === 'failed' && attempts.failed > 0);
  return stage
    ? `, with ${counted(stage.attempts.failed, 'failed attempt')} in stage ${stage.started.stageId}`
    : '';
}

function inStages(history: History, stages: StageHistory[], endTime: number): Bottleneck[] {
  const nameOf = executorNames(history);
  const spans = stages.map(({ started, ended }) => [started.time, ended?.time ?? endTime] as const);
  return stages.flatMap((stage) => {
    const [from, to] = [stage.started.time, stage.ended?.time ?? endTime];
    const offered = [...history.executors.values()]
      .filter(({ joined, lost }) => joined.time <= from && (!lost || lost.time > from))
      .filter(({ joined }) => !stage.passedOver || stage.executors.has(joined.executorId))
      .reduce((sum, { joined }) => sum + joined.workers, 0);
    // Stages that run side by side, as the two of a join do, split the time and the workers between them.
    const overlapMs = spans.reduce(
      (sum, [a, b]) => sum + Math.max(0, Math.min(b, to) - Math.max(a, from)),
      0,
    );
    const part = overlapMs > 0 ? (to - from) / overlapMs : 0;
    return bottlenecksIn(stage, to - from, Math.round(offered * part), nameOf).map((bottleneck) => ({
      ...bottleneck,
      costMs: bottleneck.costMs * part,
    }));
  });
}

function outsideStages({ started }: JobHistory, stages: StageHistory[], endTime: number): Bottleneck[] {
  if (stages.length === 0) return [];
  const firstStart = Math.min(...stages.map((stage) => stage.started.time));
  const lastEnd = Math.max(...stages.map(({ ended }) => ended?.time ?? endTime));
  return [
    {
      cause: 'waiting',
      costMs: firstStart - started.time,
      text: 'waiting for a free worker or for another job',
    },
    { cause: 'results', costMs: endTime - lastEnd, text: 'putting its results together on the driver' },
  ];
}

/** The cause that cost most over all stages, in the words of the stage where it cost most. */
function chiefOf(bottlenecks: Bottleneck[]): Bottleneck | undefined {
  const byCause = new Map<Cause, Bottleneck>();
  for (const bottleneck of bottlenecks.toSorted((a, b) => b.costMs - a.costMs)) {
    const worst = byCause.get(bottleneck.cause);
    byCause.set(
      bottleneck.cause,
      worst ? { ...worst, costMs: worst.costMs + bottleneck.costMs } : bottleneck,
    );
  }
  return [...byCause.values()].sort((a, b) => b.costMs - a.costMs)[0];
}
