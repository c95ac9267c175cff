/** `node --import tabcluster/register app.ts` runs TypeScript, and lets functions take their variables into tasks. */
import { register } from 'node:module';

// The build puts the hooks in a folder of their own. Node runs them on a thread of their own.
register('../hooks/node-hooks.js', import.meta.url);
