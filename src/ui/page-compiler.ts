/** esbuild as WebAssembly, for the scripts of the workbench. The page's own server has the file. */

import wasmURL from 'esbuild-wasm/esbuild.wasm?url';
import { initialize, transform } from 'esbuild-wasm/esm/browser.js';
import type { Compiler } from '../capture/compile.ts';
import { messageOf, TabclusterError } from '../core/errors.ts';

let starting: Promise<void> | undefined;

export async function pageCompiler(): Promise<Compiler> {
  starting ??= initialize({ wasmURL }).catch((cause: unknown) => {
    starting = undefined;
    const problem = `The TypeScript compiler could not be loaded (${messageOf(cause)}).`;
    throw new TabclusterError(
      'BAD_INPUT',
      `${problem} Check that this page's server is running, and run again.`,
      {
        cause,
      },
    );
  });
  await starting;
  return { transform };
}
