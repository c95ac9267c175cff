import { type Context, createContext, type RDD, TaskContext } from '../../src/index.ts';
import { browser } from '../../src/platform/browser/index.ts';
import { createSession, F } from '../../src/sql.ts';
import { type JobScript, runJobScript } from '../../src/ui/job-script.ts';
import { byKey, ordersCsv, pick, REGIONS } from './data.ts';
import type { Sides } from './main.ts';
import { noise } from './peers.ts';

const INPUT_BYTES = 16_000;
const CENTRES = 16;
const DIMENSIONS = 16;

/** The sides that every driver on a test network has. */
function hosting(sc: Context): Sides {
  const peers = async () => (await sc.status()).executors.filter(({ link }) => link !== 'local');
  return {
    invite: () => sc.invite(),
    async measured() {
      while ((await peers()).some(({ bytesPerSecond }) => bytesPerSecond === null))
        await new Promise((resolve) => setTimeout(resolve, 100));
    },
    async peerShare() {
      const done = (await peers()).reduce((sum, { tasksSucceeded }) => sum + tasksSucceeded, 0);
      return done / (await sc.status()).tasks.succeeded;
    },
  };
}

/** Tasks with input that sleep in the place of computing. On the first peer they sleep `slowness` times as long. */
export async function sleepers({
  tasks,
  taskMs,
  slowness = 1,
}: {
  tasks: number;
  taskMs: number;
  slowness?: number;
}): Promise<Sides> {
  const sc = await createContext({ workers: 0 });
  const inputs = Array.from({ length: tasks }, () => noise(INPUT_BYTES));
  let firstPeer: string | undefined;
  sc.on('executor-joined', ({ executorId }) => {
    firstPeer ??= executorId;
  });
  return {
    ...hosting(sc),
    /** Gives how long the tasks slept in all. */
    async run() {
      const slow = firstPeer;
      const sleeping = sc.parallelize(inputs, tasks).mapPartitions(async (input) => {
        const start = performance.now();
        const ms = taskMs * (TaskContext.get().executorId === slow ? slowness : 1);
        await new Promise((resolve) => setTimeout(resolve, ms));
        return [...input].map(() => performance.now() - start);
      });
      return sleeping.sum();
    },
  };
}

/** A job script on a driver with no workers. It gives what the script printed. */
export async function jobScript({
  texts,
  ...script
}: Omit<JobScript, 'files'> & { texts: Record<string, string> }): Promise<Sides> {
  const sc = await createContext({ workers: 0 });
  const files = Object.entries(texts).map(([name, text]) => new File([text], name));
  return {
    ...hosting(sc),
    async run() {
      const printed: unknown[] = [];
      const display = (value: unknown): void => void printed.push(value);
      await runJobScript({ ...script, files }, sc, browser, {
        display,
        print: (_, text) => display(text),
        save: async () => {},
      });
      return printed;
    },
  };
}

function wordsFile(bytes: number): File {
  const lines: string[] = [];
  for (let size = 0, word = 0; size < bytes; size += (lines.at(-1) as string).length) {
    const words = Array.from({ length: 10 }, () => `w${(pick(word++, 1000) * pick(word, 1000)) >> 4}`);
    lines.push(`${words.join(' ')}\n`);
  }
  return new File([lines.join('')], 'words.txt');
}

function nearest(point: number[], centres: readonly number[][]): number {
  let [best, least] = [0, Infinity];
  for (let index = 0; index < centres.length; index++) {
    const centre = centres[index] as number[];
    let distance = 0;
    for (let axis = 0; axis < centre.length; axis++)
      distance += ((point[axis] as number) - (centre[axis] as number)) ** 2;
    if (distance < least) [best, least] = [index, distance];
  }
  return best;
}

async function kMeans(sc: Context, points: RDD<number[]>, rounds: number): Promise<number[][]> {
  let centres = await points.take(CENTRES);
  for (let round = 0; round < rounds; round++) {
    const shared = sc.broadcast(centres);
    const sums = await points
      .map((point): [number, number[]] => [nearest(point, shared.value), [...point, 1]])
      .reduceByKey((a, b) => a.map((value, axis) => value + (b[axis] as number)))
      .collect();
    centres = byKey(sums).map(([, sum]) => sum.slice(0, -1).map((value) => value / (sum.at(-1) as number)));
    await shared.destroy();
  }
  return centres;
}

/** Jobs that really compute, on a driver with workers of its own. */
export async function beside({ workers }: { workers: number }): Promise<Sides> {
  const sc = await createContext({ workers });
  const spark = createSession(sc);
  let orders: File | undefined;
  let words: File | undefined;
  return {
    ...hosting(sc),
    async csv() {
      orders ??= ordersCsv(950_000);
      return (await spark.read.csv(orders))
        .groupBy('region')
        .agg(F.sum('amount'))
        .orderBy('region')
        .collect();
    },
    words() {
      words ??= wordsFile(30e6);
      return sc
        .textFile(words)
        .flatMap((line) => line.split(' '))
        .map((word): [string, number] => [word, 1])
        .reduceByKey((a, b) => a + b)
        .top(10, { key: ([word, count]) => [count, word] });
    },
    async join() {
      const table = (rows: number, schema: string, make: (id: number) => unknown[]) =>
        spark.createDataFrame(sc.range(0, rows, 1, 16).map(make), schema);
      const sales = await table(2e6, 'product integer, amount integer', (id) => [pick(id, 1e6), id % 100]);
      const regions = await table(1e6, 'product integer, region integer', (id) => [id, pick(id, REGIONS)]);
      return sales
        .join(regions, 'product')
        .groupBy('region')
        .agg(F.sum('amount'))
        .orderBy('region')
        .collect();
    },
    async kMeans() {
      const points = sc
        .range(400_000)
        .map((id) => Array.from({ length: DIMENSIONS }, (_, axis) => pick(id * DIMENSIONS + axis, 100)))
        .cache();
      const centres = await kMeans(sc, points, 5);
      points.unpersist();
      return centres;
    },
  };
}

/** Paths in a chain of nodes, extended by one edge a round. Each round's union doubles the partitions, unless told not to. */
export async function closure({ nodes }: { nodes: number }): Promise<Sides> {
  const sc = await createContext({ workers: 2 });
  sc.setLogLevel('error');
  const run = async (options: { partitions?: number }): Promise<number> => {
    const edges = sc
      .range(0, nodes - 1, 1, 32)
      .map((node): [number, number] => [node, node + 1])
      .cache();
    const byEnd = edges.map(([from, to]): [number, number] => [to, from]);
    let [paths, count, before] = [edges, await edges.count(), 0];
    while (count > before) {
      const longer = paths.join(byEnd, options).map(([, [to, from]]): [number, number] => [from, to]);
      paths = paths.union(longer).distinct(options).cache();
      [before, count] = [count, await paths.count()];
    }
    return count;
  };
  return { doubling: () => run({}), fixed: () => run({ partitions: 32 }) };
}
