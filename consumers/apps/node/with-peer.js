// A program with no workers of its own. It prints an invite, and runs its tasks on the browser that joins.
import { createHash } from 'node:crypto';
import { median } from 'd3-array';
import { createContext } from 'tabcluster';
import { spread } from './spread.js';

const sc = await createContext({ workers: 0, signalUrl: process.argv[2] });
console.error(await sc.invite());
await sc.waitForPeers(1);

const rows = sc.parallelize([[1, 2, 9]], 1);
const { code, message } = await rows
  .map(() => createHash('md5').digest('hex'))
  .first()
  .catch((error) => error);
console.log(
  JSON.stringify({ results: await rows.map((row) => [median(row), spread(row)]).first(), code, message }),
);
await sc.stop();
