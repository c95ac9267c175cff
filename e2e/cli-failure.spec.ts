import { expect } from '@playwright/test';
import { needsPosixSignals, test } from './cli.ts';

const SLOW = 'sc.range(1).foreachPartition(() => new Promise((done) => setTimeout(done, 60_000)))';

const FAILURES: [name: string, source: string, ...expected: (string | RegExp)[]][] = [
  ['a syntax error', 'const a = 1;\nconst b = ;', 'job.ts:2'],
  [
    'an error in the driver',
    'interface A {}\n\nthrow new RangeError("too far");',
    'RangeError: too far',
    'job.ts:3',
  ],
  [
    'an error with a cause',
    'throw new Error("outer", { cause: new Error("inner") });',
    'Caused by: Error: inner',
  ],
  ['a thrown value', 'throw { reason: 7 };', 'Uncaught { reason: 7 }'],
  [
    'an error in a task',
    'await sc.range(0, 4, 1, 4).map((n) => {\n  if (n === 2) throw new Error("bad row");\n}).count();',
    'bad row',
    'job.ts:2',
    /partition 2/i,
  ],
  ['a misspelt column', "\nspark.range(3).select(F.col('di').plus(1));", 'ANALYSIS', 'job.ts:2'],
  ['a wrong argument', '\nsc.parallelize([1], 0);', 'BAD_INPUT', 'job.ts:2'],
  [
    'a file that was not given',
    "\nsc.textFile(files['b.csv']);",
    "'b.csv'. The files are 'a.csv'",
    '--file',
    'job.ts:2',
  ],
  [
    'display in a task',
    '\nawait sc.range(1).foreach((n) => display(n));',
    'UNSHIPPABLE',
    'uses `display`',
    'job.ts:2',
  ],
  ['save in a task', "await sc.range(1).foreach(() => save('a', ''));", 'UNSHIPPABLE', 'uses `save`'],
  [
    'display as a task',
    'await sc.range(1).foreach(display);',
    'UNSHIPPABLE',
    "`display` is for the script's output",
  ],
  ['F in a task', "await sc.range(1).map(() => F.col('a')).count();", 'UNSHIPPABLE', 'uses `F`'],
  [
    'files in a task',
    "sc.range(1).map(() => files['a.csv'].size);",
    'UNSHIPPABLE',
    "`files` is the script's files",
  ],
  ['an action that is not awaited', `${SLOW};\nconst after = 1;`, 'await'],
  ['a promise that is displayed', '\ndisplay(sc.range(3).collect());', 'await', 'job.ts:2'],
  ['a dropped rejection', 'Promise.reject(new Error("dropped"));\nconst after = 1;', 'dropped', 'job.ts:1'],
  [
    'an error in a timer',
    `setTimeout(() => { throw new Error("late"); });\nawait ${SLOW};`,
    'late',
    'job.ts:1',
  ],
];

for (const [name, source, ...expected] of FAILURES) {
  test(`${name} exits 1 with its cause, and none of our stack`, async ({ cli }) => {
    cli.write('a.csv', '');
    const { code, stdout, stderr } = await cli.run(source, '--file', 'a.csv', '--workers', '1');
    for (const part of expected) expect(stderr).toMatch(part);
    expect(stderr).not.toMatch(/http:|data:|node:|\.js:/);
    expect({ code, stdout }).toEqual({ code: 1, stdout: '' });
  });
}

test('a failure that the script handles does not fail the run', async ({ cli }) => {
  const outcome = await cli.run(`
    await sc.range(1).map(() => { throw new Error('no'); }).count().catch((error) => console.log(error.code));
    await sc.stop();
  `);
  expect(outcome).toMatchObject({ code: 0, stdout: 'TASK_FAILED\n' });
});

test('an async function that is called last is waited for', async ({ cli }) => {
  const outcome = await cli.run('async function main() { console.log(await sc.range(3).count()); }\nmain();');
  expect(outcome).toEqual({ code: 0, stdout: '3\n', stderr: '' });
});

test('an async function that is dropped earlier gets a warning', async ({ cli }) => {
  const { stderr } = await cli.run(
    'async function main() { await new Promise(() => {}); }\nmain();\nconst after = 1;',
  );
  expect(stderr).toMatch(/^warn: job.ts:2: .*await/);
});

test('a page that runs out of memory is reported, after what it printed', async ({ cli }) => {
  const outcome = await cli.run(`
    console.log('before');
    const kept = [];
    for (;;) kept.push(new Array(10_000_000).fill(0.5));
  `);
  expect(outcome).toEqual({ code: 1, stdout: 'before\n', stderr: expect.stringContaining('out of memory') });
});

test('a task that takes the page down is named', async ({ cli }) => {
  const { code, stderr } = await cli.run(`
    await sc.range(0, 3, 1, 3).foreach((n) => {
      for (const kept = []; n === 2; ) kept.push(new Array(10_000_000).fill(0.5));
    });
  `);
  expect([code, stderr]).toEqual([
    1,
    expect.stringMatching(/out of memory.*It was running.* partition 2 of stage 0 \(range/),
  ]);
});

test('SIGINT ends a script that is in an endless loop', async ({ cli }) => {
  needsPosixSignals();
  cli.write('job.ts', 'console.log("looping"); for (;;);');
  const job = cli.start(['run', 'job.ts']);
  await job.printed(/looping/);
  job.child.kill('SIGINT');
  expect(await job.ended).toMatchObject({ code: 130, stderr: 'tabcluster: Interrupted by SIGINT.\n' });
});

test('a reader that closes stdout ends the run quietly', async ({ cli }) => {
  cli.write('job.ts', 'for (;;) console.log("more");');
  const job = cli.start(['run', 'job.ts']);
  await job.printed(/more/);
  job.child.stdout.destroy();
  expect(await job.ended).toMatchObject({ code: 0, stderr: '' });
});
