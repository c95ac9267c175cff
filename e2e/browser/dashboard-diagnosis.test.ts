import { type Context, TaskContext } from 'tabcluster';
import { describe, expect, it } from 'vitest';
import { contextForTest, errorOf } from '../behaviour/shared-context.ts';
import { DashboardPage, peerForTest } from './dashboard-page.ts';

/** Stands for work of a known length. It takes no core, so a busy machine does not change the job's shape. */
const work = (ms: number) => new Promise<void>((resolve) => setTimeout(resolve, ms));

async function warmed(workers: number, peer?: string): Promise<Context> {
  const sc = await contextForTest({ workers, speculation: false, blockSize: 1 << 16 });
  if (peer) await peerForTest(sc, peer);
  await sc.range(0, 4, 1, 4).foreachPartition(() => work(20));
  return sc;
}

const sentenceFor = (sc: Context): string => new DashboardPage(sc).get('.verdict').textContent;

describe("the sentence on a real job's time", () => {
  it('says that an even job was even', async () => {
    const sc = await warmed(2);
    await sc.range(0, 8, 1, 8).foreachPartition(() => work(500));
    expect(sentenceFor(sc)).toMatch(/^Job 1 took .* its 8 tasks went to computing, evenly spread\.$/);
  });

  it('names the partition that holds a hot key', async () => {
    const sc = await warmed(2);
    let hot = -1;
    sc.on('task-ended', ({ inputBytes, partitionId }) => {
      if (inputBytes > 1500) hot = partitionId;
    });
    await sc
      .range(0, 2200, 1, 2)
      .keyBy((x) => (x < 2000 ? 0 : x))
      .partitionBy(8)
      .foreachPartition((rows) => work([...rows].length));
    expect(sentenceFor(sc)).toContain(`a skewed partition: number ${hot} of stage 1 read`);
  });

  it('names a slow peer', async () => {
    const sc = await warmed(1, 'Old laptop');
    await sc
      .range(0, 40, 1, 40)
      .foreachPartition(() => work(TaskContext.get().executorId === 'driver' ? 60 : 1000));
    expect(sentenceFor(sc)).toContain('a slow peer: “Old laptop”');
  });

  it('names the set-up of resources', async () => {
    const sc = await warmed(2);
    const model = sc.resource(() => work(1500));
    await sc.range(0, 4, 1, 4).foreach(async () => model.value ?? work(50));
    expect(sentenceFor(sc)).toContain('setting up the resources of stage 1');
  });

  it('names a large captured value', async () => {
    const sc = await warmed(2);
    sc.setLogLevel('off');
    const names = new Map(Array.from({ length: 400_000 }, (_, index) => [`key ${index}`, { index }]));
    await sc
      .range(0, 4, 1, 4)
      .filter((x) => names.has(`key ${x}`))
      .count();
    expect(sentenceFor(sc)).toContain('a large value that a function of stage 1 captures: “names”');
  });

  it('names a broadcast that a peer had to fetch, and not once it is there', async () => {
    const sc = await warmed(0, 'Laptop');
    const weights = sc.broadcast(Float64Array.from({ length: 500_000 }, Math.random), { name: 'weights' });
    const job = sc.range(0, 2, 1, 2).map((x) => weights.value[x]);
    await job.count();
    expect(sentenceFor(sc)).toContain('fetching the broadcast “weights”');
    await job.foreachPartition(() => work(500));
    expect(sentenceFor(sc)).toContain('evenly spread');
  });

  it('names retries', async () => {
    const sc = await warmed(2);
    await sc.range(0, 4, 1, 4).foreachPartition(async () => {
      await work(300);
      if (TaskContext.get().attempt < 2) throw new Error('Not yet.');
    });
    expect(sentenceFor(sc)).toContain('retries: 8 attempts in stage 1 failed');
  });

  it('names too many tiny tasks', async () => {
    const sc = await warmed(2);
    await sc.range(0, 4000, 1, 4000).count();
    expect(sentenceFor(sc)).toContain('too many tiny tasks: stage 1 has 4,000');
  });

  it('gives the error of a job that failed', async () => {
    const sc = await warmed(1);
    await errorOf(() => sc.range(0, 1).foreach(() => JSON.parse('{')));
    expect(sentenceFor(sc)).toMatch(/^Job 1 failed after .*, with 4 failed attempts in stage 1\..*JSON/s);
  });
});
