import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { Finding, Row } from '../row.ts';

const ROUNDS = 9;
const ANSWER = '9900\n';

const PROGRAM = `import { createContext } from 'tabcluster';
const sc = await createContext();
console.log(await sc.range(100).map((n) => n * 2).sum());`;

const WITH_CLOSURE = `import { createContext } from 'tabcluster';
const sc = await createContext();
const factor = 2;
console.log(await sc.range(100).map((n) => n * factor).sum());`;

/** The time from spawning Node until it has printed the answer. */
async function timeToAnswer(args: string[], cwd: string): Promise<number> {
  const began = performance.now();
  const child = spawn(process.execPath, args, { cwd, stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(child, 'close');
  const [printed] = await Promise.race([once(child.stdout, 'data'), closed]);
  const ms = performance.now() - began;
  await closed;
  if (String(printed) !== ANSWER) throw new Error(`node ${args.join(' ')} gave ${printed}.`);
  return ms;
}

export const nodeRows: Row[] = [
  {
    name: 'node-start',
    work: 'from starting Node to a first result, with the built package',
    async run(lab) {
      execSync('npm run --silent build', { stdio: 'inherit' });
      const app = join(lab.folder, 'node-app');
      await mkdir(join(app, 'node_modules'), { recursive: true });
      await symlink(resolve('.'), join(app, 'node_modules/tabcluster'), 'junction');
      await writeFile(join(app, 'app.mjs'), PROGRAM);
      await writeFile(join(app, 'closure.mjs'), WITH_CLOSURE);
      await writeFile(join(app, 'closure.ts'), WITH_CLOSURE.replace('(n)', '(n: number)'));
      const register = ['--import', 'tabcluster/register'];
      const ways: [label: string, args: string[], must?: number][] = [
        ['Node alone', ['--print', "'9900'"]],
        ['A JavaScript program', ['app.mjs'], 500],
        ['JavaScript with a closure, through tabcluster/register', [...register, 'closure.mjs'], 500],
        ['TypeScript with a closure, through tabcluster/register', [...register, 'closure.ts'], 500],
      ];
      const findings = ways.map(
        ([label, , must]): Finding => ({ label, samples: [], unit: ' ms', isHigherBetter: false, must }),
      );
      for (let round = 0; round < ROUNDS; round++)
        for (const [index, [, args]] of ways.entries())
          findings[index]?.samples.push(await timeToAnswer(args, app));
      return findings;
    },
  },
];
