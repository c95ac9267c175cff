/** Builds those of the named parts that are out of date. The parts are the environments of vite.config.ts. */
import { isUpToDate } from './build-stamps.ts';

const changed = process.argv.slice(2).filter((part) => !isUpToDate(part));
if (changed.length > 0) {
  // Loading Vite takes longer than finding that nothing has changed.
  const { createBuilder } = await import('vite');
  const builder = await createBuilder({ logLevel: 'warn' });
  for (const part of changed) {
    const environment = builder.environments[part];
    if (!environment) throw new Error(`vite.config.ts has no environment named ${part}.`);
    console.error(`Building ${environment.config.build.outDir}...`);
    await builder.build(environment);
  }
}
