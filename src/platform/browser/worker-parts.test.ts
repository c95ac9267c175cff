import { expect, onTestFinished, test, vi } from 'vitest';
import { loadPartsBy } from './worker-parts.ts';

test('a part that the page could not load is an error that says so, and the next task asks for it again', async () => {
  const embedded = { exports: { two: 2 }, load: async (_name: string): Promise<unknown> => undefined };
  vi.stubGlobal('embedded', embedded);
  onTestFinished(() => void vi.unstubAllGlobals());
  const asked: string[] = [];
  const answer = loadPartsBy((name) => asked.push(name));

  const failing = embedded.load('./sort');
  answer({ kind: 'part', name: './sort', problem: 'the page is offline' });
  await expect(failing).rejects.toThrow('could not be loaded: the page is offline');

  const loads = [embedded.load('./sort'), embedded.load('./sort')];
  const chunks: [string, string][] = [
    ['./shared', 'exports.four = 2 * require("./core").two'],
    ['./sort', 'exports.five = require("./shared").four + 1'],
  ];
  answer({ kind: 'part', name: './sort', chunks });
  expect(await Promise.all(loads)).toEqual([{ five: 5 }, { five: 5 }]);
  expect(asked).toEqual(['./sort', './sort']);
});
