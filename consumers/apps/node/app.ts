// Run with `node --import tabcluster/register app.ts`.
import { createContext } from 'tabcluster';
import { report } from '../typescript/features.js';
import { nodeReport } from './jobs';

const sc = await createContext({ workers: 1 });
console.log(JSON.stringify({ features: await report(sc), node: await nodeReport(sc) }));
