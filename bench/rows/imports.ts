import { build } from 'esbuild';
import { findSources } from '../../src/plugins/module-sources.ts';
import { compare, type Finding, type Row, type Side } from '../row.ts';

/** Many small files, many packages that import each other, and one large file. */
const PACKAGES = ['lodash-es', '@observablehq/plot', 'lodash'];

/** The answer is how many files were found. */
function side(label: string, countFiles: () => Promise<number>): Side {
  return {
    label,
    async run() {
      const began = performance.now();
      const answer = await countFiles();
      return { ms: performance.now() - began, answer };
    },
  };
}

export const importRows: Row[] = [
  {
    name: 'imports',
    work: 'finding and reading the files under an import, against bundling them with esbuild',
    async run() {
      const findings: Finding[] = [];
      for (const name of PACKAGES) {
        const ours = side(name, async () => (await findSources([name], '.', '.')).paths.length);
        const rival = side('esbuild', async () => {
          const stdin = { contents: `export * as all from '${name}';`, resolveDir: '.' };
          const { metafile } = await build({ stdin, bundle: true, write: false, metafile: true });
          return Object.keys(metafile.inputs).filter((input) => input !== '<stdin>').length;
        });
        findings.push(await compare(ours, rival, { as: 'its time', must: 3, rounds: 7, warmUps: 1 }));
      }
      return findings;
    },
  },
];
