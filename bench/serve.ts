/** `serve.ts ASSETS PORT` serves the benchmark page on a host of the test network, and prints a line once it does. */

import { startServer } from '../src/server/server.ts';

const [assets = '', port] = process.argv.slice(2);
console.log((await startServer({ assets, port: Number(port), host: undefined })).url);
