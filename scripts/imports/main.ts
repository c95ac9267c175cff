/** `npm run lint:imports`: checks that the files of `src` import along the layers, and in no large circle. */
import { readImportGraph } from './graph.ts';
import { LAYERS } from './layers.ts';
import { largeCircles, upwardImports } from './rules.ts';

const [root = 'src'] = process.argv.slice(2);
const graph = readImportGraph(root);
const faults = [...upwardImports(graph, LAYERS), ...largeCircles(graph)];
for (const fault of faults) console.error(fault);
if (faults.length > 0) process.exitCode = 1;
else console.log(`Checked the imports of ${graph.size} files.`);
