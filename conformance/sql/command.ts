/** The suites that run SQL that others wrote. */

import { parseArgs } from 'node:util';
import { builtLibrary, loadSubject } from './ask-tabcluster.ts';
import { runGolden } from './golden.ts';
import { OUTCOMES, type Outcome } from './judge.ts';
import { runTpc } from './tpc.ts';

export const SQL_SUITES = ['tpch', 'tpcds', 'golden'];
export const SQL_USAGE = `npm run conformance -- tpch|tpcds [QUERY...] [--scale N] [--types spark|javascript]
       npm run conformance -- golden [core|PREFIX...] [--show OUTCOME,...] [--no-pyspark]
Both take --library DIR, to judge another build than dist/lib.`;

/** Reads the arguments, which start with the suite's name. Running the suite gives whether it passed. */
export function sqlSuite(): () => Promise<boolean> {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      scale: { type: 'string', default: '1' },
      types: { type: 'string', default: 'spark' },
      library: { type: 'string' },
      show: { type: 'string', default: 'different' },
      'no-pyspark': { type: 'boolean', default: false },
    },
  });
  const [suite, ...names] = positionals;
  const { types } = values;
  const scale = Number(values.scale);
  const show = values.show.split(',').filter(Boolean) as Outcome[];
  if (!(scale > 0)) throw new Error('--scale takes a number above 0.');
  if (types !== 'spark' && types !== 'javascript') throw new Error('--types takes spark or javascript.');
  if (!show.every((outcome) => OUTCOMES.includes(outcome)))
    throw new Error(`--show takes any of: ${OUTCOMES.join(', ')}.`);
  const subject = () => loadSubject(values.library ?? builtLibrary(), types);
  if (suite === 'tpch' || suite === 'tpcds')
    return async () => runTpc(await subject(), suite, names, scale, types);
  return async () => runGolden(await subject(), names, { show, asksPySpark: !values['no-pyspark'] });
}
