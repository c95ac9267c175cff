import type { Timed } from '../workload.ts';

/** Each side does the whole work once, and gives its answer. */
export type Sides = Record<string, () => unknown>;

type Workloads = Record<string, (options: never) => unknown>;

/** Loaded in turn until one has the workload, so that a cold start loads no more than an app would. */
const MODULES: (() => Promise<object>)[] = [
  () => import('./growth.ts'),
  () => import('./engine.ts'),
  () => import('./rdd.ts'),
  () => import('./sharing.ts'),
  () => import('./peers.ts'),
  () => import('./dashboard.ts'),
  () => import('./frames.ts'),
  () => import('./scheduling.ts'),
  () => import('./tasks.ts'),
  () => import('./tpch.ts'),
];

let sides: Sides = {};

const page = {
  async setUp(name: string, options: unknown): Promise<void> {
    for (const load of MODULES) {
      const workload = ((await load()) as Workloads)[name];
      if (!workload) continue;
      sides = (await workload(options as never)) as Sides;
      return;
    }
    throw new Error(`There is no workload named ${name}.`);
  },

  async runSide(name: string): Promise<Timed> {
    const side = sides[name];
    if (!side) throw new Error(`This workload has no side named ${name}.`);
    const start = performance.now();
    const answer = await side();
    return { ms: performance.now() - start, answer };
  },
};

export type BenchPage = typeof page;
Object.assign(globalThis, page);
