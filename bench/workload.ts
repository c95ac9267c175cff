import type { Page } from 'playwright-core';
import type { BenchPage } from './page/main.ts';

/** One run of one side. It times itself, so that no call from here is part of the time. */
export interface Timed {
  ms: number;
  answer: unknown;
}

export interface Side {
  /** With the cores that it uses, as in "PySpark, 2 cores". */
  label: string;
  run(): Promise<Timed>;
}

/** One workload, set up in a page of its own. */
export interface Workload {
  readonly page: Page;
  side(name: string, label: string): Side;
}

/** @param name that of a workload in `page/main.ts` */
export async function openWorkload(
  page: Page,
  url: string,
  name: string,
  options?: unknown,
): Promise<Workload> {
  await page.goto(url);
  await page.evaluate(([workload, given]) => (globalThis as unknown as BenchPage).setUp(workload, given), [
    name,
    options,
  ] as const);
  const side = (sideName: string, label: string): Side => ({
    label,
    run: () => page.evaluate((which) => (globalThis as unknown as BenchPage).runSide(which), sideName),
  });
  return { page, side };
}
