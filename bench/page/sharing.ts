import { createContext } from '../../src/index.ts';
import { pick } from './data.ts';
import type { Sides } from './main.ts';

const PROBES = ['key-0', 'key-777', 'missing'];

export async function table({
  entries,
  values,
}: {
  entries: number;
  values: 'numbers' | 'strings';
}): Promise<Sides> {
  const map = new Map(
    Array.from({ length: entries }, (_, id) => [
      `key-${id}`,
      values === 'numbers' ? pick(id, 1e6) : `value-${pick(id, 1e6)}`,
    ]),
  );
  const sc = await createContext({ workers: 2 });
  const source = `onmessage = ({ data }) => postMessage(${JSON.stringify(PROBES)}.map((key) => data.get(key) ?? null));`;
  const workers = [0, 1].map(() => new Worker(URL.createObjectURL(new Blob([source]))));
  return {
    async ours() {
      const shared = sc.broadcastMap(map);
      // Two tasks that start together run on the two workers.
      const answers = await sc
        .range(2)
        .map(() => PROBES.map((key) => shared.value.get(key) ?? null))
        .collect();
      await shared.destroy();
      return answers;
    },
    rival: () =>
      Promise.all(
        workers.map(
          (worker) =>
            new Promise((resolve) => {
              worker.onmessage = ({ data }) => resolve(data);
              worker.postMessage(map);
            }),
        ),
      ),
  };
}
