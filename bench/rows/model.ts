import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile, writeFile } from 'node:fs/promises';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join, resolve } from 'node:path';
import { json } from 'node:stream/consumers';
import { parse } from 'csv-parse/sync';
import { installLibraryIn, MODEL, MODEL_FOLDER, whyNoModel } from '../../ecosystem/model/model.ts';
import { openPlainPage } from '../../ecosystem/model/plain-page.ts';
import type { Lab } from '../lab.ts';
import { compare, type Row, type Side, type Timed } from '../row.ts';

/** How many names are embedded, and in how many tasks: by default as many as `parallelize` chooses. */
interface Workload {
  sentences: number;
  partitions?: number;
}

/** Each request brings the last round's result, and its answer starts the next round. */
const JOB = `import { pipeline } from '@huggingface/transformers';
sc.broadcastFiles('https://huggingface.co/${MODEL}/resolve/main/', '${MODEL.split('/')[1]}');
const model = sc.resource(() => pipeline('feature-extraction', '${MODEL}', { dtype: 'q8' }));
for (let result = null; ; ) {
  const { texts, partitions } = await (await fetch(args[0], { method: 'POST', body: JSON.stringify(result) })).json();
  const start = performance.now();
  const vectors = await sc
    .parallelize(texts, partitions)
    .map(async (text) => (await model.value(text, { pooling: 'mean', normalize: true })).data)
    .collect();
  result = { ms: performance.now() - start, answer: vectors.map((vector) => [...vector]) };
}`;

/** The job under the built `tabcluster run`, which keeps its workers from round to round. */
async function jobSide(
  lab: Lab,
  script: string,
  workers: number,
  round: { texts: string[]; partitions?: number | undefined },
): Promise<Side> {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const flags = ['--file', MODEL_FOLDER, '--workers', String(workers), '--', url];
  const child = spawn(process.execPath, [resolve('dist/cli/main.js'), 'run', script, ...flags], {
    stdio: 'inherit',
  });
  const closed = once(child, 'close');
  lab.afterRow(async () => {
    child.kill();
    await closed;
    server.close().closeAllConnections();
  });
  const nextRequest = async (): Promise<[IncomingMessage, ServerResponse]> => {
    const request = await Promise.race([once(server, 'request'), closed.then(() => undefined)]);
    if (!request) throw new Error('The job has ended.');
    return request as [IncomingMessage, ServerResponse];
  };
  let [request, response] = await nextRequest();
  return {
    label: `tabcluster, ${workers === 1 ? '1 worker' : `${workers} workers`}`,
    async run() {
      response.writeHead(200, { 'Access-Control-Allow-Origin': '*' }).end(JSON.stringify(round));
      [request, response] = await nextRequest();
      return (await json(request)) as Timed;
    },
  };
}

function modelRow(name: string, { sentences, partitions }: Workload, rounds: number): Row {
  return {
    name,
    work: `${MODEL} through transformers.js, once it has loaded, on ${sentences} airports' names in ${partitions ?? 'the default number of'} tasks`,
    async run(lab) {
      const missing = whyNoModel();
      if (missing) {
        console.log(`  Skipped: ${missing}`);
        return [];
      }
      execSync('npm run --silent build', { stdio: 'inherit' });
      const airports = await readFile('node_modules/vega-datasets/data/airports.csv');
      const texts = parse<{ name: string }>(airports, { columns: true, to: sentences }).map(
        ({ name }) => name,
      );
      const script = join(lab.folder, 'model.ts');
      await Promise.all([writeFile(script, JOB), installLibraryIn(lab.folder)]);

      const page = await lab.browser.newPage();
      lab.afterRow(() => page.close());
      const embed = await openPlainPage(page);
      const plain: Side = {
        label: 'a plain page, 1 thread',
        run: () => embed(texts).then(({ ms, vectors }) => ({ ms, answer: vectors })),
      };
      const [round, method] = [
        { texts, partitions },
        { rounds, warmUps: 2 },
      ];
      return [
        await compare(await jobSide(lab, script, 2, round), plain, { as: 'faster', must: 1.7, ...method }),
        await compare(await jobSide(lab, script, 1, round), plain, { as: 'its time', must: 1.05, ...method }),
      ];
    },
  };
}

export const modelRows: Row[] = [
  modelRow('model', { sentences: 1024 }, 9),
  modelRow('model-short', { sentences: 256, partitions: 16 }, 15),
];
