/** The job script of a driver that a test steers. It offers its actions on the page, and never ends. */

const ROWS = 24_000;
const KEYS = 12;

const events = [];
for (const name of [
  'executor-suspected',
  'executor-recovered',
  'executor-lost',
  'task-started',
  'task-ended',
  'log',
])
  sc.on(name, (event) => events.push(event));

function checksum(bytes: Uint8Array): number {
  let sum = 0;
  for (let index = 0; index < bytes.length; index++) sum = (Math.imul(sum, 31) + bytes[index]) | 0;
  return sum;
}

/** The same bytes for the same length. They do not compress. */
function noise(length: number): Uint8Array {
  const words = new Int32Array(length / 4);
  for (let index = 0, state = length; index < words.length; index++) {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    words[index] = state;
  }
  return new Uint8Array(words.buffer);
}

globalThis.driver = {
  invite: () => sc.invite(),
  revokeInvite: () => sc.revokeInvite(),
  removePeer: (id) => sc.removePeer(id),
  status: () => sc.status(),
  waitForPeers: (count) => sc.waitForPeers(count),
  events: (type) => events.filter((event) => event.type === type),

  /** Reads a new broadcast in that many tasks. Gives how many saw it whole, and its status. */
  async broadcast(length, tasks) {
    const bytes = noise(length);
    const expected = checksum(bytes);
    const shared = sc.broadcast(bytes);
    const intact = await sc
      .range(0, tasks, 1, tasks)
      .filter(() => checksum(shared.value) === expected)
      .count();
    return { intact, ...(await sc.status()).broadcasts.find(({ id }) => id === shared.id) };
  },

  async longString(length) {
    const build = () => {
      const letters = noise(length).map((byte) => byte & 127);
      return new TextDecoder().decode(letters);
    };
    return (await sc.range(1).map(build).first()) === build();
  },

  /** Counts rows by key. A reducer on one of those executors says so, and waits for that long. */
  async shuffle(stuckOn = [], stuckMs = 2 ** 30) {
    const [mapped, reduced] = [sc.accumulator(0), sc.accumulator(0)];
    const rows = await sc
      .range(0, ROWS, 1, 12)
      .map((row) => {
        mapped.add(1);
        return [row % KEYS, 1];
      })
      .reduceByKey((a, b) => a + b, { partitions: 6 })
      .mapPartitions(async (pairs) => {
        const all = [...pairs];
        reduced.add(all.length);
        if (!stuckOn.includes(TaskContext.get().executorId)) return all;
        console.debug('stuck');
        return new Promise((resolve) => setTimeout(resolve, stuckMs, all));
      })
      .collect();
    return { rows: rows.sort(([a], [b]) => a - b), mapped: mapped.value, reduced: reduced.value };
  },

  /** One task that keeps its worker busy. */
  spin: (ms) =>
    sc
      .range(1)
      .map(() => {
        console.debug('spinning');
        for (const end = Date.now() + ms; Date.now() < end; );
        return 'done';
      })
      .first(),
};

await new Promise(() => {});
