import type { Context } from 'tabcluster';
import { describe, expect, test } from 'vitest';
import { contextForTest, errorOf, logOf } from './shared-context.ts';

const sumOf = (numbers: Float64Array): number => numbers.reduce((a, b) => a + b, 0);

/** What `read` gives in each of that many tasks, one after the other on one worker. */
function inTurn<Result>(sc: Context, tasks: number, read: (task: number) => Result): Promise<Result[]> {
  return sc
    .range(0, tasks, 1, tasks)
    .map((task) => read(task))
    .collect() as Promise<Result[]>;
}

describe("a transfer of a broadcast's buffer", () => {
  type Route = (buffer: ArrayBuffer) => ArrayBuffer | Promise<ArrayBuffer>;
  const throughPort = (buffer: ArrayBuffer, options: never): Promise<ArrayBuffer> =>
    new Promise((resolve) => {
      const { port1, port2 } = new MessageChannel();
      port2.onmessage = ({ data }) => {
        port2.close();
        resolve(data);
      };
      port1.postMessage(buffer, options);
    });
  const routes: [string, Route][] = [
    ['structuredClone', (buffer) => structuredClone(buffer, { transfer: [buffer] })],
    ['a port', (buffer) => throughPort(buffer, [buffer] as never)],
    ["a port's options", (buffer) => throughPort(buffer, { transfer: [buffer] } as never)],
  ];
  for (const method of ['transfer', 'transferToFixedLength'])
    if (method in ArrayBuffer.prototype)
      routes.push([method, (buffer) => Reflect.get(buffer, method).call(buffer)]);

  test.each(routes)("by %s is a copy, while a task's own buffer is still moved", async (_, route) => {
    const sc = await contextForTest({ workers: 1 });
    const shared = sc.broadcast({ numbers: Float64Array.of(1, 2, 3) });
    const sums = sc.range(0, 4, 1, 2).map(async () => {
      const received = await route(shared.value.numbers.buffer);
      const own = new ArrayBuffer(8);
      await route(own);
      return [sumOf(new Float64Array(received)), sumOf(shared.value.numbers), own.byteLength];
    });
    expect(await sums.collect()).toEqual(Array(4).fill([6, 6, 0]));
  });

  test('by any other route fails its task at once, and later tasks get the whole value', async () => {
    const sc = await contextForTest({ workers: 1 });
    const shared = sc.broadcast([new Uint8Array(0), Uint8Array.of(1, 2, 3)]);
    const emptying = sc.range(1).map(() => {
      void new ReadableStream({ type: 'bytes', start: (stream) => stream.enqueue(shared.value[1] as never) });
      return shared.value[1]?.length;
    });
    expect(await errorOf(() => emptying.collect())).toMatchObject({
      code: 'READ_ONLY',
      message: expect.stringContaining('transferred a buffer of broadcast 0'),
      task: { attempts: 1 },
    });
    expect(await inTurn(sc, 2, () => shared.value[1]?.length)).toEqual([3, 3]);
  });

  test("leaves a broadcast map's value whole for the next lookup", async () => {
    const sc = await contextForTest({ workers: 1 });
    const table = sc.broadcastMap([['a', { numbers: Float64Array.of(1, 2, 3) }]]);
    const sums = sc.range(0, 4, 1, 2).map(() => {
      const numbers = table.value.get('a')?.numbers as Float64Array<ArrayBuffer>;
      return sumOf(structuredClone(numbers, { transfer: [numbers.buffer] }));
    });
    expect(await sums.collect()).toEqual([6, 6, 6, 6]);
  });
});

describe("a write to a broadcast's typed array is seen by no later task", () => {
  const falling = (length: number): Float64Array =>
    Float64Array.from({ length }, (_, index) => length - index);

  test.each([3, 3_000_000])('after a sort of a part of %i numbers', async (length) => {
    const sc = await contextForTest({ workers: 1 });
    const shared = sc.broadcast(falling(length));
    const firsts = await inTurn(sc, 3, () => [shared.value[1], shared.value.subarray(1, 3).sort()[0]]);
    expect(firsts).toEqual(Array(3).fill([length - 1, length - 2]));
  });

  test('after one byte has changed, also inside an instance, in a task that fails, or in a broadcast map', async () => {
    const sc = await contextForTest({ workers: 1, maxFailures: 1 });
    class Layer {
      bytes = new Uint8Array(7);
    }
    const [shared, table] = [sc.broadcast(new Layer()), sc.broadcastMap([[1, new Layer()]])];
    const bump = (): number[] =>
      [shared.value, table.value.get(1) as Layer].map(({ bytes }) => (bytes[6] as number)++);
    await errorOf(() => inTurn(sc, 1, () => JSON.parse(`${bump()}`)));
    expect(await inTurn(sc, 3, bump)).toEqual(Array(3).fill([0, 0]));
  });

  test('in a large one, when the task was long enough to pay for a look', async () => {
    const sc = await contextForTest({ workers: 1 });
    const shared = sc.broadcast(new Float64Array(125_000));
    const bumps = await inTurn(sc, 2, async () => {
      await new Promise((resolve) => setTimeout(resolve, 50));
      return (shared.value[123_456] as number)++;
    });
    expect(bumps).toEqual([0, 0]);
  });

  test('while a resource keeps the array as it left it', async () => {
    const sc = await contextForTest({ workers: 1 });
    const shared = sc.broadcast(falling(3));
    const sorted = sc.resource(() => shared.value.sort());
    await inTurn(sc, 1, () => sorted.value[0]);
    expect(await inTurn(sc, 2, () => [sorted.value[0], shared.value[0]])).toEqual(Array(2).fill([1, 3]));
  });
});

test('a broadcast that no task writes to is decoded once, NaN and all', async () => {
  const sc = await contextForTest({ workers: 1 });
  const shared = sc.broadcast([Uint8Array.of(1), Float64Array.of(Number.NaN, -0), new ArrayBuffer(5)]);
  const first = sc.resource(() => shared.value);
  expect(await inTurn(sc, 3, () => first.value === shared.value)).toEqual([true, true, true]);
});

test('a view of shared memory is copied, with one warning that names it', async () => {
  const sc = await contextForTest({ workers: 1 });
  const warnings = logOf(sc, 'log');
  // A page that is not cross-origin isolated has no such constructor, but it has shared WebAssembly memory.
  const { buffer } = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
  const counts = { hits: new Int32Array(buffer, 0, 2) };
  for (let job = 0; job < 2; job++) await sc.range(1).foreach(() => void (counts.hits[0] as number)++);
  expect(counts.hits[0]).toBe(0);
  expect(warnings.map(({ message }) => message)).toEqual([
    expect.stringMatching(/^`counts` holds a view of a SharedArrayBuffer/),
  ]);
});
