/** Programs and unit tests in plain Node, against the packed package. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from '@playwright/test';
import { APPS } from './places.js';
import { npx, type Project, test } from './project.ts';
import { NODE_REPORT, TYPESCRIPT_REPORT } from './reports.ts';

const APP = join(APPS, 'node');
const NODE = ['node', '--import', 'tabcluster/register'];
const EXPECTED = { features: TYPESCRIPT_REPORT, node: NODE_REPORT };

/** Writes the files to a folder of their own, and runs the first. */
function runFiles(project: Project, files: Record<string, string>) {
  const folder = join(APPS, 'scratch', test.info().testId);
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
  return project.start(folder, [...NODE, Object.keys(files)[0] as string]).ended;
}

test('tabcluster/register gives TypeScript, closures and imports in tasks', async ({ project }) => {
  expect(JSON.parse(await project.run(APP, [...NODE, 'app.ts']))).toEqual(EXPECTED);
});

test('under Vitest, the Vite plugin gives the same', async ({ project }) => {
  const { code, stdout, stderr } = await project.start(APP, npx('vitest', 'run'), {
    EXPECTED: JSON.stringify(EXPECTED),
  }).ended;
  expect(stdout + stderr).toContain('2 passed');
  expect(code).toBe(0);
});

test("a browser peer gets a Node program's packages, and says that it has no built-ins", async ({
  project,
  page,
}) => {
  const signalUrl = await project.serve(APPS, npx('tabcluster', 'serve', '--port=0'));
  const program = project.start(APP, [...NODE, 'with-peer.js', signalUrl]);
  await page.goto(await program.printed(/http:\S+join\S+(?=\n)/));
  await page.getByRole('button', { name: 'Join' }).click();
  expect(JSON.parse((await program.ended).stdout)).toEqual({
    results: [2, 8],
    code: 'BAD_INPUT',
    message: expect.stringContaining(
      'node:crypto, which only Node can load, but it runs on a peer in a browser',
    ),
  });
});

test("a stack trace on the driver has the user's own lines", async ({ project }) => {
  const { code, stderr } = await runFiles(project, {
    'app.ts': 'enum E { A, B }\nimport { fail } from "./lib";\n\ninterface I {\n  a: 1;\n}\nfail(E.B);',
    'lib/index.ts': 'type T = 1;\n\nexport const fail = (n: number): never =>\n  [n]\n    .nope();',
  });
  expect(stderr).toMatch(/at fail \(\S+\/lib\/index\.ts:5:\d+\)\n +at \S+\/app\.ts:7:/);
  expect(code).toBe(1);
});

test('a syntax error names its place', async ({ project }) => {
  const { code, stderr } = await runFiles(project, { 'app.ts': '1;\nconst a: number = ;' });
  expect(stderr).toContain('app.ts:2:19: Unexpected ";"\n  const a: number = ;');
  expect(code).toBe(1);
});

test("the project's tsconfig.json decides what decorators mean, and where paths lead", async ({
  project,
}) => {
  const compilerOptions = { experimentalDecorators: true, paths: { '@/*': ['./src/*'] } };
  const { stdout, stderr } = await runFiles(project, {
    'app.ts': `import { createContext } from 'tabcluster';
      import { twice } from '@/twice';
      class A { #n = 2; @twice m(x: number) { return x * this.#n; } }
      const sc = await createContext({ workers: 1 });
      console.log(await sc.range(3).map((x) => new A().m(x)).sum());`,
    'src/twice.ts': `export function twice(_: object, __: string, descriptor: PropertyDescriptor) {
      const method = descriptor.value;
      descriptor.value = function (x: number) { return 2 * method.call(this, x); };
    }`,
    'tsconfig.json': JSON.stringify({ files: [], references: [{ path: './tsconfig.app.json' }] }),
    'tsconfig.app.json': JSON.stringify({ compilerOptions }),
  });
  expect(stdout + stderr).toBe('12\n');
});

test('a task finds the default export of CommonJS that the driver finds, and can import by itself', async ({
  project,
}) => {
  const { stdout, stderr } = await runFiles(project, {
    'app.mjs': `import { createContext } from 'tabcluster';
      import old from 'old';
      const one = (await createContext({ workers: 1 })).range(1);
      console.log(old.default, await one.map(() => old.default).first());
      console.log(await one.mapPartitions(async () => [(await import('node:path')).posix.sep]).first());`,
    'node_modules/old/index.js': 'exports.__esModule = true; exports.default = "inner";',
  });
  expect(stdout + stderr).toBe('inner inner\n/\n');
});
