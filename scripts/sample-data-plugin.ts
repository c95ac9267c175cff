import { readFile } from 'node:fs/promises';
import type { Plugin } from 'vite';
import { SAMPLES } from '../src/ui/workbench/files/samples.ts';

const DATA = new URL('../node_modules/vega-datasets/data/', import.meta.url);

const CREDITS = `These files are copies from the npm package vega-datasets.

${SAMPLES.map(({ name, credit }) => `${name.padEnd(20)}${credit}\n`).join('')}`;

/** Puts files of vega-datasets under `/data/` beside the pages, so that no page loads from another host. */
export function sampleData(): Plugin {
  return {
    name: 'tabcluster:sample-data',
    applyToEnvironment: ({ name }) => name === 'client',
    configureServer(server) {
      for (const { name } of SAMPLES) {
        server.middlewares.use(`/data/${name}`, (_request, response, next) => {
          readFile(new URL(name, DATA)).then((bytes) => response.end(bytes), next);
        });
      }
    },
    async generateBundle() {
      for (const { name } of SAMPLES) {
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
