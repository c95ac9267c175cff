import { readFile } from 'node:fs/promises';
import type { Plugin } from 'vite';

const DATA = new URL('../node_modules/vega-datasets/data/', import.meta.url);

const CREDITS = `These files are copies from the npm package vega-datasets.

airports.csv      US Federal Aviation Administration
flights-20k.json  US Bureau of Transportation Statistics
`;

/** Puts files of vega-datasets under `/data/` beside the pages, so that no page loads from another host. */
export function sampleData(names: readonly string[]): Plugin {
  return {
    name: 'tabcluster:sample-data',
    applyToEnvironment: ({ name }) => name === 'client',
    configureServer(server) {
      for (const name of names) {
        server.middlewares.use(`/data/${name}`, (_request, response, next) => {
          readFile(new URL(name, DATA)).then((bytes) => response.end(bytes), next);
        });
      }
    },
    async generateBundle() {
      for (const name of names) {
        this.emitFile({
          type: 'asset',
          fileName: `data/${name}`,
          source: await readFile(new URL(name, DATA)),
        });
      }
      this.emitFile({ type: 'asset', fileName: 'data/CREDITS.txt', source: CREDITS });
    },
  };
}
