import { describe, expect, it } from 'vitest';
import { KEPT } from '../../driver/history/history.ts';
import { type ScriptedTask, TestScript } from '../../driver/history/test-script.ts';
import { type Diagnosis, diagnose } from './diagnosis.ts';

const tasks = (count: number, executorId: string, durationMs: number, rest?: Partial<ScriptedTask>) =>
  Array.from({ length: count }, (): ScriptedTask => ({ executorId, durationMs, ...rest }));

function twoExecutors(): TestScript {
  const script = new TestScript();
  script.join('driver', 1, 'This tab');
  script.join('peer', 1, 'Old laptop');
  return script;
}

function diagnosisOf({ history }: TestScript, jobId: number): Diagnosis {
  const job = history.jobs.get(jobId);
  if (!job?.ended) throw new Error(`Job ${jobId} has not ended.`);
  return diagnose(history, job, job.ended);
}

function diagnosisFor(stages: ScriptedTask[][], script = twoExecutors()): Diagnosis {
  return diagnosisOf(script, script.job(...stages));
}

const even = [...tasks(4, 'driver', 100), ...tasks(4, 'peer', 100)];
const loading = (fetchMs: number, decodeMs: number, rest?: Partial<ScriptedTask>): ScriptedTask[] =>
  ['driver', 'peer'].flatMap((id) =>
    tasks(1, id, 1000, { times: { fetchMs, decodeMs, computeMs: 100 }, ...rest }),
  );

describe("the sentence on a job's time", () => {
  it('says that an even job was even', () => {
    expect(diagnosisFor([even]).sentence).toBe(
      'Job 0 took 400 ms, and 100% of the time in its 8 tasks went to computing, evenly spread.',
    );
  });

  it('names a skewed partition and what it read, and does not blame its executor', () => {
    const stage = [...even, ...tasks(1, 'peer', 2000, { inputBytes: 2 ** 20 })];
    expect(diagnosisFor([stage]).sentence).toBe(
      "Job 0 took 2.4 s, and about 68% of that went to a skewed partition: number 8 of stage 0 read 1 MiB of the stage's 1 MiB and computed for 2 s, against a median of 100 ms.",
    );
  });

  it('names the set-up of resources, and takes it for neither skew nor a slow peer', () => {
    const times = { fetchMs: 0, decodeMs: 0, setupMs: 1900, computeMs: 100 };
    const stage = [...tasks(4, 'driver', 100), ...tasks(1, 'peer', 2000, { times })];
    expect(diagnosisFor([stage]).sentence).toBe(
      'Job 0 took 2 s, and about 79% of that went to setting up the resources of stage 0, which each worker does only once.',
    );
  });

  it('names a peer whose tasks were all slow', () => {
    expect(diagnosisFor([[...tasks(20, 'driver', 100), ...tasks(2, 'peer', 1000)]]).sentence).toBe(
      'Job 0 took 2 s, and about 45% of that went to a slow peer: “Old laptop” took 1 s a task in stage 0, 10× as long as the others.',
    );
  });

  const overtaking = (slowOne: string): ScriptedTask[] => [
    ...tasks(9, 'driver', 100),
    ...tasks(1, 'driver', 100, { partitionId: 99, attempt: 1, speculative: true }),
    ...tasks(1, slowOne, 1000, { partitionId: 99, slot: Number(slowOne === 'driver'), outcome: 'cancelled' }),
  ];

  it('names a peer whose only task a copy elsewhere overtook', () => {
    expect(diagnosisFor([overtaking('peer')]).cause).toBe('slow-executor');
  });

  it('names a straggler that a copy on the same executor overtook', () => {
    expect(diagnosisFor([overtaking('driver')]).sentence).toContain(
      'a straggler: partition 99 of stage 0 ran for 1 s before a speculative copy did it in 100 ms',
    );
  });

  it.each([
    [true, 'decoding a large value that a function of stage 0 captures: “table” (8 MiB)'],
    [false, 'decoding the broadcast “table” (8 MiB)'],
  ])('tells a captured value from a broadcast, when captured is %s', (captured, text) => {
    const script = twoExecutors();
    script.broadcast('table', 8, captured);
    expect(diagnosisFor([loading(0, 900, { broadcasts: [0] })], script).sentence).toContain(text);
  });

  it('blames the input, not a broadcast that was already in place', () => {
    const script = twoExecutors();
    script.broadcast('table', 8);
    expect(diagnosisFor([loading(900, 0, { broadcasts: [0], inputBytes: 1024 })], script).sentence).toContain(
      '90% of that went to loading the 2 KiB of input of stage 0',
    );
  });

  it('adds up a cause over stages, though no one stage makes it matter', () => {
    const stage = [
      ...even,
      ...tasks(1, 'driver', 300, { outcome: 'failed' }),
      ...tasks(1, 'peer', 300, { outcome: 'lost' }),
    ];
    expect(diagnosisFor([stage, stage, stage]).sentence).toContain(
      'about 43% of that went to retries: 2 attempts',
    );
  });

  it('does not call a job even when a task failed, however little that cost', () => {
    expect(diagnosisFor([[...even, ...tasks(1, 'peer', 1, { outcome: 'failed' })]]).cause).toBe('mixed');
  });

  it('names tiny tasks even when most have left the history', () => {
    const times = { fetchMs: 0, decodeMs: 0, computeMs: 0.1 };
    const stage = ['driver', 'peer'].flatMap((id) => tasks(2 * KEPT.tasks, id, 1, { times }));
    expect(diagnosisFor([stage]).sentence).toContain(
      'too many tiny tasks: stage 0 has 20,000 that compute for about 0.1 ms each',
    );
  });

  it('says that a peer was left idle, and why, and does not count its workers as wasted', () => {
    const script = twoExecutors();
    const jobId = script.job(tasks(1, 'driver', 1000));
    const estimate = { transferMs: 4000, computeMs: 1000 };
    script.history.record({
      type: 'executor-passed-over',
      time: 0,
      jobId,
      stageId: 0,
      executorId: 'peer',
      ...estimate,
    });
    expect(diagnosisOf(script, jobId).sentence).toBe(
      'Job 0 took 1 s, and 100% of the time in its 1 task went to computing, evenly spread; “Old laptop” was left idle in stage 0, where sending a task would take about 4 s and computing it 1 s.',
    );
  });

  it('names too few partitions', () => {
    expect(diagnosisFor([tasks(1, 'driver', 1000)]).sentence).toContain('stage 0 has 1 task for 2 workers');
  });

  it('blames nothing in a job of a few milliseconds', () => {
    expect(diagnosisFor([[...tasks(7, 'driver', 1), ...tasks(1, 'driver', 30)]]).cause).toBe('quick');
  });

  it('says which stages it speaks of when some are no longer kept', () => {
    const script = twoExecutors();
    const early = script.job(even);
    const long = script.job(...Array.from({ length: KEPT.stages + 1 }, () => tasks(1, 'driver', 10)));
    expect(diagnosisOf(script, early).cause).toBe('forgotten');
    expect(diagnosisOf(script, long).sentence).toContain('of its last 400 stages went to too few partitions');
  });
});
