import { createContext } from 'tabcluster';
import { report } from './features.js';

Object.assign(globalThis, { report: createContext({ workers: 1 }).then(report) });
