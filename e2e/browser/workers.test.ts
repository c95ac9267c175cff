import { createContext, TaskContext } from 'tabcluster';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { contextForTest, errorOf, nextEvent } from '../behaviour/shared-context.ts';

type Start = 'works' | 'throws' | 'hangs';

/** Decides how the workers of the next context start, by their number. */
function startWorkers(how: (index: number) => Start): void {
  const scripts = {
    throws: 'data:text/javascript,throw new Error("no luck")',
    hangs: 'data:text/javascript,',
  };
  const real = Object.getOwnPropertyDescriptor(HTMLIFrameElement.prototype, 'contentWindow')?.get;
  let count = 0;
  vi.spyOn(HTMLIFrameElement.prototype, 'contentWindow', 'get').mockImplementationOnce(function (
    this: unknown,
  ) {
    const scope = real?.call(this);
    const construct = (_: unknown, [url]: string[]): Worker => {
      // The first is the probe of the page's policy, which is no worker of the pool.
      if (count++ === 0) return new scope.Worker(url);
      const start = how(count - 2);
      return new scope.Worker(start === 'works' ? url : scripts[start]);
    };
    return { Worker: new Proxy(Worker, { construct }) } as unknown as Window;
  });
}

afterEach(() => vi.restoreAllMocks());

describe('a worker that dies', () => {
  test('and cannot be replaced leaves the job to the others', async () => {
    startWorkers((index) => (index < 2 ? 'works' : 'throws'));
    const sc = await contextForTest({ workers: 2 });
    const warned = nextEvent(sc, 'log');
    const numbers = sc.range(0, 8, 1, 8).map((number) => {
      if (number === 0 && TaskContext.get().attempt === 0) self.close();
      return number;
    });
    expect(await numbers.sum()).toBe(28);
    await warned;
    expect((await sc.status()).executors).toMatchObject([{ alive: true, workers: 1 }]);
  });

  test('and was the last, with no replacement, fails the job with the reason', async () => {
    startWorkers((index) => (index === 0 ? 'works' : 'throws'));
    const sc = await contextForTest({ workers: 1 });
    const error = await errorOf(() => sc.range(4).foreach(() => self.close()));
    expect(error).toMatchObject({ code: 'NO_EXECUTORS', message: expect.stringContaining('no luck') });
    expect(await sc.status()).toMatchObject({ tasks: { running: 0 }, executors: [{ alive: false }] });
  });
});

describe('starting', () => {
  test('rejects with the reason when no worker starts, and leaves no frame behind', async () => {
    startWorkers(() => 'throws');
    const error = await errorOf(() => createContext({ workers: 2 }));
    expect(error).toMatchObject({ code: 'NO_EXECUTORS', message: expect.stringContaining('no luck') });
    expect(document.querySelector('iframe')).toBeNull();
  });

  test('tries a worker again that fails at first', async () => {
    startWorkers((index) => (index < 2 ? 'throws' : 'works'));
    const sc = await contextForTest({ workers: 1 });
    expect(await sc.range(10).sum()).toBe(45);
  });

  test('runs a job, and stops, while some workers are not ready', async () => {
    startWorkers((index) => (index === 1 ? 'works' : 'hangs'));
    const sc = await contextForTest({ workers: 3 });
    expect(await sc.range(0, 100, 1, 10).sum()).toBe(4950);
    await sc.stop();
    expect(document.querySelector('iframe')).toBeNull();
  });
});

describe("a page that takes the workers' frame away", () => {
  const frames = () => document.querySelectorAll('iframe');
  const removals = {
    'replaces its head': () => {
      const { head } = document;
      const copy = document.createElement('head');
      head.replaceWith(copy);
      onTestFinished(() => copy.replaceWith(head));
    },
    'removes the frame': () => frames()[0].remove(),
    'moves the frame': () => document.body.append(frames()[0]),
  };

  test.each(Object.keys(removals))('has workers for its next job if it %s', async (how) => {
    const sc = await contextForTest({ workers: 2, maxFailures: 1 });
    const factor = sc.broadcast(3);
    const scaled = sc
      .range(0, 100, 1, 4)
      .map((number) => number * factor.value)
      .cache();
    expect(await scaled.sum()).toBe(14_850);
    removals[how]();
    expect(await scaled.map((number) => number + factor.value).sum()).toBe(15_150);
    expect(await sc.status()).toMatchObject({
      tasks: { failed: 0 },
      executors: [{ alive: true, workers: 2 }],
    });
    await sc.stop();
    expect(frames()).toHaveLength(0);
  });

  test('costs a running task no failure, and counts its updates once', async () => {
    const sc = await contextForTest({ workers: 1, maxFailures: 1, speculation: false });
    const runs = sc.accumulator(0, { counting: 'every-run' });
    const removed = nextEvent(sc, 'log').then(removals['replaces its head']);
    const slow = sc.range(0, 4, 1, 1).mapPartitions(async (numbers) => {
      runs.add(1);
      console.debug('begun');
      await new Promise((resolve) => setTimeout(resolve, 500));
      return numbers;
    });
    expect(await slow.sum()).toBe(6);
    await removed;
    expect([runs.value, (await sc.status()).tasks]).toEqual([1, { succeeded: 1, failed: 0, running: 0 }]);
  });

  test('while the context starts still gets one', async () => {
    const starting = contextForTest({ workers: 1 });
    frames()[0].remove();
    expect(await (await starting).range(10).sum()).toBe(45);
  });

  test('gets workers that are confined as the first were', async () => {
    const sc = await contextForTest({ workers: 1 });
    const { href } = location;
    removals['removes the frame']();
    const tries = sc.range(1).mapPartitions(async () => [
      origin,
      await fetch(href, { mode: 'no-cors' }).then(
        () => 'fetched',
        () => 'refused',
      ),
    ]);
    expect(await tries.collect()).toEqual(['null', 'refused']);
  });
});
