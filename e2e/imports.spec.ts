import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { type Cli, ROOT, test } from './cli.ts';

function installPackage(cli: Cli, name: string, files: Record<string, string>, manifest = {}) {
  cli.write(`jobs/node_modules/${name}/package.json`, JSON.stringify({ name, ...manifest }));
  for (const [file, text] of Object.entries(files)) cli.write(`jobs/node_modules/${name}/${file}`, text);
}

/** The job is in a folder of its own, so that imports cannot be resolved from the working directory. */
function runJob(cli: Cli, source: string, ...flags: string[]) {
  cli.write('jobs/job.ts', source);
  return cli.call('run', 'jobs/job.ts', ...flags);
}

test('tasks use real packages, as ES modules and as CommonJS', async ({ cli }) => {
  cli.write('jobs/node_modules/.keep', '');
  for (const name of ['lodash', 'lodash-es']) {
    symlinkSync(join(ROOT, 'node_modules', name), join(cli.folder, 'jobs/node_modules', name));
  }
  const outcome = await runJob(
    cli,
    `import _ from 'lodash';
    import { kebabCase } from 'lodash-es';
    const words = sc.parallelize(['Foo bar', 'x_y']);
    console.log((await words.map((word) => _.camelCase(word)).collect()).join());
    console.log((await words.map(kebabCase).collect()).join());
    console.log((await words.map(_.snakeCase).collect()).join());`,
  );
  expect(outcome).toEqual({ code: 0, stdout: 'fooBar,xY\nfoo-bar,x-y\nfoo_bar,x_y\n', stderr: '' });
});

test('a module is evaluated once in a worker, and keeps its own state there', async ({ cli }) => {
  cli.write('jobs/state.ts', 'export let calls: number = 0;\nexport function bump() { calls++; }');
  cli.write('jobs/twice.ts', "import { bump } from './state.js';\nexport default () => { bump(); bump(); };");
  const outcome = await runJob(
    cli,
    `import { bump, calls } from './state.ts';
    import twice from './twice';
    for (let i = 0; i < 100; i++) bump();
    console.log((await sc.range(2).map(() => { bump(); return calls; }).collect()).join());
    console.log((await sc.range(2).map(() => { twice(); return calls; }).collect()).join());`,
    '--workers',
    '1',
  );
  expect(outcome).toEqual({ code: 0, stdout: '1,2\n4,6\n', stderr: '' });
});

test('instances of an imported class pass through broadcasts, shuffles and results', async ({ cli }) => {
  installPackage(cli, 'shapes', {
    'index.js': `const unit = require('./unit.json').unit;
      exports.Square = class Square { constructor(side) { this.side = side; } area() { return this.side ** 2 * unit; } };
      exports.square = (side) => new exports.Square(side);`,
    'unit.json': '{ "unit": 10 }',
  });
  const outcome = await runJob(
    cli,
    `import { Square, square } from 'shapes';
    const big = sc.broadcast(new Square(5));
    const squares = await sc.range(1, 3).map((side) => square(side)).repartition(1)
      .filter((each) => each.area() < big.value.area()).collect();
    console.log(squares.map((each) => each instanceof Square && each.area()).join());`,
  );
  expect(outcome).toEqual({ code: 0, stdout: '10,40\n', stderr: '' });
});

test('a local module can build a pipeline with closures and imports of its own', async ({ cli }) => {
  installPackage(cli, 'double', { 'index.mjs': 'export default (x) => x * 2;' }, { exports: './index.mjs' });
  cli.write(
    'jobs/lib/pipeline.ts',
    `import double from 'double';
    import { type Context, TaskContext } from 'tabcluster';
    export const attempt = () => TaskContext.get().attempt;
    export function scaled(sc: Context, factor: number) {
      console.log('scaling');
      return sc.range(3).map((x) => double(x) * factor);
    }`,
  );
  const outcome = await runJob(
    cli,
    `import * as pipeline from './lib/pipeline.ts';
    console.log((await pipeline.scaled(sc, 7).map((x) => x + pipeline.attempt()).collect()).join());`,
  );
  expect(outcome).toEqual({ code: 0, stdout: 'scaling\n0,14,28\n', stderr: '' });
});

test("an error in a module has the module's own line", async ({ cli }) => {
  cli.write(
    'jobs/check.ts',
    'type N = number;\n\nexport function check(x: N) {\n  throw new Error("no " + x);\n}',
  );
  const { code, stderr } = await runJob(
    cli,
    "import { check } from './check.ts';\nawait sc.range(1).foreach(check);",
  );
  expect(code).toBe(1);
  expect(stderr).toMatch(/jobs\/check\.ts:4 .*no 0/);
});

const UNUSABLE: [what: string, module: string, message: RegExp][] = [
  [
    'imports a part of Node',
    "const fs = require('fs'); exports.use = () => fs;",
    /odd\/index\.js imports 'fs'.*Node/,
  ],
  ['uses a global of Node', 'exports.use = () => 1; Buffer.from("");', /odd\/index\.js needs Node/],
  [
    'needs the DOM as it loads',
    'const { title } = document; exports.use = () => title;',
    /odd\/index\.js needs the DOM/,
  ],
  [
    'needs the DOM when it is called',
    'exports.use = () => document.title;',
    /job\.ts:2.*neither a page nor Node.*odd\/index\.js:1/,
  ],
  [
    'awaits at its top level',
    'export const use = await Promise.resolve(() => 1);',
    /odd\/index\.js uses top-level await/,
  ],
];

for (const [what, module, message] of UNUSABLE) {
  test(`a module that ${what} is named in the error`, async ({ cli }) => {
    installPackage(cli, 'odd', { 'index.js': module });
    const { code, stderr } = await runJob(
      cli,
      "import { use } from 'odd';\nawait sc.range(1).map(() => use()).collect();",
    );
    expect(stderr).toMatch(message);
    expect(code).toBe(1);
  });
}

test("an import that cannot be met is an error at the script's line", async ({ cli }) => {
  const missing = await runJob(cli, "1;\nimport { x } from 'not-installed';\nx;");
  expect(missing.stderr).toContain(
    "jobs/job.ts:2:1: Cannot import 'not-installed': no such package is installed",
  );
  const node = await runJob(cli, "import fs from 'node:fs';\nfs;");
  expect(node.stderr).toContain("jobs/job.ts:1:1: Cannot import 'node:fs': that is a part of Node");
  expect([missing.code, node.code]).toEqual([1, 1]);
});
