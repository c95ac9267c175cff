/** `npm run bench -- [ROW]...` runs each row's sides in turn, checks that they agree, and prints their ratio. */

import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { Lab } from './lab.ts';
import { type Finding, printFinding, type Row } from './row.ts';
import { dashboardRows } from './rows/dashboard.ts';
import { engineRows } from './rows/engine.ts';

const ROWS: Row[] = [...engineRows, ...dashboardRows];

const { values, positionals } = parseArgs({ options: { list: { type: 'boolean' } }, allowPositionals: true });
const unknown = positionals.find((name) => !ROWS.some((row) => row.name === name));

if (values.list || unknown) {
  if (unknown) console.error(`There is no row named ${unknown}. The rows are:`);
  for (const { name, work } of ROWS) console.log(`${name.padEnd(18)} ${work}`);
  process.exitCode = unknown ? 2 : 0;
} else {
  const lab = await Lab.open();
  try {
    const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`;
    console.log(`${cpus().length} × ${cpus()[0]?.model}, ${memory}, Chromium ${lab.browser.version()}`);
    for (const row of ROWS.filter(({ name }) => positionals.length === 0 || positionals.includes(name))) {
      console.log(`\n${row.name}: ${row.work}`);
      const findings: Finding[] = await row.run(lab).finally(() => lab.tidy());
      for (const finding of findings) printFinding(finding);
    }
  } finally {
    await lab.close();
  }
}
