import { createContext } from '../../src/index.ts';
import { answerTo, CONTEXT_OPTIONS } from '../interpret.ts';
import type { Program } from '../program.ts';

const context = createContext(CONTEXT_OPTIONS);

const page = {
  /** JSON both ways, since Playwright limits how deep an argument may be. */
  async answer(program: string): Promise<string> {
    return JSON.stringify(await answerTo(JSON.parse(program) as Program, await context));
  },
};

export type ConformancePage = typeof page;
Object.assign(globalThis, page);
