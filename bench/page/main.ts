import type { Timed } from '../row.ts';
import * as dashboard from './dashboard.ts';
import * as engine from './engine.ts';

/** Each side does the whole work once, and gives its answer. */
export type Sides = Record<string, () => unknown>;

const WORKLOADS: Record<string, (options: never) => Promise<Sides>> = { ...engine, ...dashboard };

let sides: Sides = {};

const page = {
  async setUp(name: string, options: unknown): Promise<void> {
    const workload = WORKLOADS[name];
    if (!workload) throw new Error(`There is no workload named ${name}.`);
    sides = await workload(options as never);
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
