import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { ensurePySpark, PYSPARK_VERSION } from '../../scripts/pyspark.ts';
import type { Lab } from '../lab.ts';
import type { Side, Timed } from '../row.ts';

/** Starts PySpark with one of the workloads in `spark.py`. It is stopped at the lab's next tidying. */
export async function sparkSide(lab: Lab, workload: string, options: object = {}): Promise<Side> {
  return (await sparkSides(lab, workload, options))();
}

/** The same for a workload that has several sides, each of which has a name. */
export async function sparkSides(
  lab: Lab,
  workload: string,
  options: object,
): Promise<(side?: string) => Side> {
  const { python, env } = ensurePySpark();
  const child = spawn(python, ['bench/rivals/spark.py'], { env });
  let log = '';
  child.stderr.on('data', (text) => {
    log += text;
  });
  const ended = once(child, 'close');
  lab.afterRow(() => child.stdin.end() && ended);
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  const ask = async (request: object): Promise<Timed> => {
    child.stdin.write(`${JSON.stringify(request)}\n`);
    const { done, value } = await lines.next();
    if (done) throw new Error(`PySpark ended early:\n${log.slice(-4000)}`);
    return JSON.parse(value);
  };
  await ask({ workload, options });
  return (side) => ({ label: `PySpark ${PYSPARK_VERSION}, local[2]`, run: () => ask({ side }) });
}
