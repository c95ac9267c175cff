/** The job script of the driver in tasks.spec.ts. It offers its actions on the page, and never ends. */

const events = [];
for (const name of ['executor-suspected', 'executor-passed-over', 'task-started', 'task-ended', 'log'])
  sc.on(name, (event) => events.push(event));

const forever = () => new Promise(() => {});
const failureOf = ({ code, message, task }) => ({ code, message, task });

/** Runs a job while the driver's one worker is kept busy, until that many of the job's tasks have started on peers. */
async function startingOnPeers(tasks, job) {
  const blocker = new AbortController();
  const until = (isDone) =>
    new Promise((resolve) => sc.on('task-started', (task) => isDone(task) && resolve()));
  const isBlocked = until(({ executorId }) => executorId === 'driver');
  sc.range(1)
    .foreachPartition(forever, { signal: blocker.signal })
    .catch(() => {});
  await isBlocked;
  let started = 0;
  void until(({ executorId }) => executorId !== 'driver' && ++started === tasks).then(() => blocker.abort());
  return job();
}

const counted = sc.accumulator(0);
const cached = sc
  .range(0, 8, 1, 8)
  .map((row) => {
    counted.add(1);
    return row;
  })
  .cache();

globalThis.driver = {
  invite: () => sc.invite(),
  status: () => sc.status(),
  waitForPeers: (count) => sc.waitForPeers(count),
  events: (type) => events.filter((event) => event.type === type),

  sumCached: () => cached.sum().then((sum) => ({ sum, counted: counted.value }), failureOf),

  outOfMemory: () =>
    startingOnPeers(1, () =>
      sc.range(1).foreach(() => {
        for (const kept = []; ; ) kept.push(new Array(10_000_000).fill(0.5));
      }),
    ).catch(failureOf),

  stuckOnPeers: (tasks) =>
    startingOnPeers(tasks, async () => {
      const seen = sc.accumulator(0);
      const rows = await sc
        .range(0, tasks, 1, tasks)
        .mapPartitions(async (numbers) => {
          seen.add(1);
          return TaskContext.get().executorId === 'driver' ? numbers : forever();
        })
        .collect();
      return { rows, seen: seen.value };
    }),

  /** One task, whose first attempts never end. */
  stuckAtFirst: (attempts) =>
    sc
      .range(1)
      .mapPartitions(async () => (TaskContext.get().attempt < attempts ? forever() : ['done']))
      .first(),

  countLines: (lines) => sc.textFile(new Blob(['a line of text\n'.repeat(lines)]), 4).count(),

  /** Tasks of which the first sleeps. Each gives its row and its attempt. */
  async sleep(tasks, ms) {
    const seen = sc.accumulator(0);
    const rows = await sc
      .parallelize(
        Array.from({ length: tasks }, (_, row) => row),
        tasks,
      )
      .mapPartitions(async ([row]) => {
        seen.add(1);
        await new Promise((resolve) => setTimeout(resolve, row === 0 ? ms : 0));
        return [[row, TaskContext.get().attempt]];
      })
      .collect();
    return { rows, seen: seen.value };
  },
};

await forever();
