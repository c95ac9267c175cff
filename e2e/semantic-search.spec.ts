import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { parse } from 'csv-parse/sync';
import { installLibraryIn, MODEL, MODEL_FOLDER, whyNoModel } from '../ecosystem/model/model.ts';
import { openPlainPage } from '../ecosystem/model/plain-page.ts';
import { type Cli, needsPosixSignals, type Outcome, ROOT, SAMPLES, test } from './cli.ts';
import { startHub } from './stand-in-hub.ts';

const QUERY = 'an airfield by a lake';
const NOTES = {
  'a.md': 'The cat sleeps.',
  'trips/b.md': '# Lisbon\n\nTrams, tiles and sardines.',
  'trips/c.md': 'Ünïcode',
};

const AS_IN_THE_MANUAL = `import { pipeline } from '@huggingface/transformers';

// The driver downloads each file once. Peers get it from each other, and keep it.
sc.broadcastFiles('https://huggingface.co/Xenova/all-MiniLM-L6-v2/');
const embed = sc.resource(() => pipeline('feature-extraction', 'Xenova/all-MiniLM-L6-v2', { dtype: 'q8' }));

await sc
  .wholeTextFiles('notes/**/*.md')
  .mapValues(async (text) => [...(await embed.value(text, { pooling: 'mean', normalize: true })).data])
  .checkpoint('vectors') // a second run goes on where this one stopped
  .map((pair) => JSON.stringify(pair))
  .saveAsTextFile('vectors');
`;

/** Every fiftieth of the sample's airports. */
const CSV = readFileSync(join(SAMPLES, 'airports.csv'), 'utf8')
  .split('\n')
  .filter((_, index) => index % 50 === 0)
  .join('\n');
const NAMES = parse<{ name: string }>(CSV, { columns: true }).map(({ name }) => name);

/** The example, and then a line that gives the test its vectors and its broadcasts. */
const EXAMPLE = `${readFileSync(join(ROOT, 'examples/semantic-search.ts'), 'utf8')}
const vectors = await embedded.map(({ name, vector }) => [name, [...vector]]).collect();
console.log(JSON.stringify({ vectors, broadcasts: (await sc.status()).broadcasts }));`;

const missing = whyNoModel();
/** The library's own vector for each text. */
let plain: Map<string, number[]>;

test.beforeAll(async ({ browser }) => {
  if (missing) console.log(`Skipped the tests of semantic search: ${missing}`);
  test.skip(missing !== undefined, missing);
  const page = await browser.newPage();
  const texts = [QUERY, ...NAMES, ...Object.values(NOTES)];
  const { vectors } = await (await openPlainPage(page))(texts);
  plain = new Map(texts.map((text, index) => [text, vectors[index]]));
  await page.close();
});

test.beforeEach(({ cli }) => installLibraryIn(cli.folder));

function startExample(cli: Cli, ...flags: string[]) {
  cli.write('job.ts', EXAMPLE);
  const files = ['--file', cli.write('airports.csv', CSV), '--file', MODEL_FOLDER];
  return cli.start(['run', 'job.ts', ...files, ...flags, '--', QUERY]);
}

function cosine(a: number[] = [], b: number[] = []): number {
  return a.reduce((sum, value, index) => sum + value * b[index], 0);
}

/** Gives the broadcasts of the model's weights and of the runtime's WebAssembly. */
function expectPlainAnswer({ code, stdout, stderr }: Outcome) {
  expect(code, stderr).toBe(0);
  const lines = stdout.trimEnd().split('\n');
  const { vectors, broadcasts } = JSON.parse(lines.pop() as string);
  expect(new Map(vectors)).toEqual(new Map(NAMES.map((name) => [name, plain.get(name)])));
  const similarityOf = (name: string): number => cosine(plain.get(name), plain.get(QUERY));
  const nearest = NAMES.toSorted((a, b) => similarityOf(b) - similarityOf(a)).slice(0, 5);
  expect(nearest[0]).toMatch(/Lake/);
  expect(lines.filter((line) => /0\.\d/.test(line))).toEqual(
    nearest.map((name) => expect.stringContaining(name)),
  );
  const large = (
    broadcasts as { name: string; bytes: number; driverSentBytes: number; executors: unknown[] }[]
  ).filter(({ name }) => /\.(?:onnx|wasm)$/.test(name));
  expect(large).toHaveLength(2);
  return large;
}

test('the example gives the vectors and the ranking of a plain page, on a local worker', async ({ cli }) => {
  const outcome = await startExample(cli, '--workers', '1').ended;
  expect(outcome.stderr).toBe('');
  expectPlainAnswer(outcome);
});

test("in Node, the library's native runtime gives nearly the same vectors", async ({ cli }) => {
  const { code, stdout, stderr } = await startExample(cli, '--runtime', 'node', '--workers', '2').ended;
  expect(code, stderr).toBe(0);
  const vectors: [string, number[]][] = JSON.parse(stdout.trimEnd().split('\n').at(-1) as string).vectors;
  expect(vectors).toHaveLength(NAMES.length);
  for (const [name, vector] of vectors) expect(cosine(vector, plain.get(name)), name).toBeGreaterThan(0.98);
});

test("on peers, the model and the runtime cross the driver's link once, and not in a second run", async ({
  cli,
}) => {
  const runWith = async (...profiles: string[]) => {
    const driver = startExample(cli, '--workers', '0', '--peers', String(profiles.length));
    const invite = await driver.printed(/http:\S+(?=\n)/, 'stderr');
    const peers = profiles.map((profile) =>
      cli.start(['join', invite, '--workers', '1', '--profile', profile]),
    );
    const files = expectPlainAnswer(await driver.ended);
    await Promise.all(peers.map(({ ended }) => ended));
    return files.map(({ bytes, driverSentBytes, executors }) => ({
      copies: driverSentBytes / bytes,
      peers: executors.length,
    }));
  };
  expect(await runWith('first', 'second')).toEqual(Array(2).fill({ copies: 1, peers: 2 }));
  expect(await runWith('second')).toEqual(Array(2).fill({ copies: 0, peers: 1 }));
});

test("the manual's program takes the model from the hub, and its second run loads no model", async ({
  cli,
}) => {
  needsPosixSignals();
  expect(readFileSync(join(ROOT, 'docs/models.md'), 'utf8')).toContain(AS_IN_THE_MANUAL);
  for (const [name, text] of Object.entries(NOTES)) cli.write(`notes/${name}`, text);
  cli.write('job.ts', `${AS_IN_THE_MANUAL}console.log((await sc.status()).broadcasts.length);`);
  const hub = await startHub(cli.folder);
  const run = async (out: string): Promise<number> => {
    const flags = ['--file', 'notes', '--profile', 'profile', '--workers', '1', '--out', out];
    const { code, stdout, stderr } = await cli.start(['run', 'job.ts', ...flags], hub.env).ended;
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    const folder = join(cli.folder, out, 'vectors');
    const parts = readdirSync(folder).filter((name) => name.startsWith('part-'));
    const lines = parts.flatMap((name) =>
      readFileSync(join(folder, name), 'utf8').split('\n').filter(Boolean),
    );
    expect(lines.map((line) => JSON.parse(line))).toEqual(
      Object.entries(NOTES).map(([name, text]) => [`notes/${name}`, plain.get(text)]),
    );
    return Number(stdout);
  };
  try {
    expect(await run('first')).toBeGreaterThan(4);
    const urls = hub.requests.map(({ url }) => url);
    expect(urls).toContain(`huggingface.co/${MODEL}/resolve/main/onnx/model_quantized.onnx`);
    expect(urls).toContain('weights.test/onnx/model_quantized.onnx');
    expect(urls).toEqual([...new Set(urls)]);
    expect(hub.requests.filter(({ hasCredentials }) => hasCredentials)).toEqual([]);
    expect(await run('second')).toBe(0);
  } finally {
    hub.close();
  }
});
