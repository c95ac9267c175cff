/** Holds the compiler of job scripts, which is built on esbuild, against TypeScript's own. */
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { tokTypes } from 'acorn';
import { transform } from 'esbuild';
import { afterAll, describe, expect, test } from 'vitest';
import { compile, compileToTokens } from './compile.ts';
import { droppedSources } from './dropped-modules.ts';
import { compileScript } from './script.ts';
import { ScriptModules } from './script-modules.ts';
import { LINE_BREAK, lineOf, parseModule } from './syntax.ts';

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'tabcluster-'));
afterAll(() => rmSync(scratch, { recursive: true }));

/** What tsc makes of each text. */
function tsc(name: string, sources: readonly string[], target: string): string[] {
  const folder = join(scratch, name);
  mkdirSync(folder);
  for (const [index, source] of sources.entries()) writeFileSync(join(folder, `${index}.ts`), source);
  const compilerOptions = {
    target,
    module: 'preserve',
    moduleDetection: 'force',
    noCheck: true,
    noResolve: true,
    removeComments: true,
    types: [],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  execFileSync(process.execPath, [join(CHECKOUT, 'node_modules/typescript/bin/tsc'), '-p', folder], {
    encoding: 'utf8',
  });
  return sources.map((_, index) => readFileSync(join(folder, `${index}.js`), 'utf8'));
}

async function runAsScript(source: string, log: unknown, files: File[] = []): Promise<unknown> {
  const sources = await droppedSources({ source, file: 'job.ts', files }, { transform });
  const modules = new ScriptModules(sources, {});
  const script = compileScript(source, { file: 'job.ts', body: sources.body, globals: ['log'], modules });
  return script([log]).finally(() => modules.close());
}

describe('a job script logs what it logs when tsc compiles it', () => {
  const text = readFileSync(new URL('against-tsc.programs.txt', import.meta.url), 'utf8');
  const programs = text.split(/^(?=\/\/ # )/m);
  const compiled = tsc('programs', programs, 'es2022');

  test.each(programs.map((source, index) => [/# (.*)/.exec(source)?.[1], source, index] as const))(
    '%s',
    async (_, source, index) => {
      const [logged, expected]: [unknown[], unknown[]] = [[], []];
      const byTsc = new Function('log', `'use strict'; return (async () => {${compiled[index]}\n})()`);
      await byTsc((...values: unknown[]) => expected.push(values));
      await runAsScript(source, (...values: unknown[]) => logged.push(values));
      expect(expected).not.toEqual([]);
      expect(logged).toEqual(expected);
    },
  );
});

describe('the TypeScript that our dependencies ship', () => {
  const FOLDERS = [
    '@jridgewell/gen-mapping/src',
    '@jridgewell/remapping/src',
    '@jridgewell/sourcemap-codec/src',
    '@jridgewell/trace-mapping/src',
    '@noble/hashes/src',
    '@preact/signals/src',
    '@preact/signals-core/src',
    'comlink/src',
    'hash-wasm/lib',
    'vega-datasets/src',
    'webpack-virtual-modules/src',
  ];
  const files = FOLDERS.flatMap((folder) =>
    readdirSync(join(CHECKOUT, 'node_modules', folder))
      .filter((name) => /(?<!\.d)\.ts$/.test(name))
      .map((name) => ({
        folder,
        name,
        source: readFileSync(join(CHECKOUT, 'node_modules', folder, name), 'utf8'),
      })),
  );
  const compiled = tsc(
    'shipped',
    files.map(({ source }) => source),
    'esnext',
  );
  const cases = files.map((file, index) => ({ ...file, byTsc: compiled[index] ?? '' }));

  /** One spelling for a program, whatever its layout, quotes and comments. */
  async function normal(code: string): Promise<string> {
    const options = {
      minifySyntax: true,
      minifyWhitespace: true,
      legalComments: 'none',
      format: 'esm',
      ignoreAnnotations: true,
    } as const;
    return (await transform(code, options)).code.replaceAll(/[;{]/g, '$&\n');
  }

  test('is many files', () => {
    expect(files.length).toBeGreaterThan(70);
  });

  test.each(cases)('$folder/$name becomes the program that tsc makes of it', async ({ source, byTsc }) => {
    const ours = await normal((await compile(source, 'ts', { transform })).text);
    // The two write enums differently. For those files, the measure is esbuild's output before it was laid out.
    const hasEnum = /^(?:export )?(?:const )?enum /m.test(source);
    const other = hasEnum ? (await compileToTokens(source, 'ts', { transform })).module.code : byTsc;
    expect(ours).toBe(await normal(other));
  });

  test.each(cases)('$folder/$name keeps each call on its line', async ({ source }) => {
    const { code, tokens } = parseModule((await compile(source, 'ts', { transform })).text);
    const lines = source.split(LINE_BREAK);
    const misplaced = tokens
      .filter(({ type }, index) => type === tokTypes.name && tokens[index + 1]?.type === tokTypes.parenL)
      .map((token) => ({ name: code.slice(token.start, token.end), line: lineOf(token) }))
      .filter(({ name, line }) => !lines[line - 1]?.includes(name));
    expect(misplaced).toEqual([]);
  });

  test('hashes as Node does, when a script imports it', async () => {
    const given = files
      .filter(({ folder }) => folder.startsWith('@noble'))
      .map(({ name, source }) => new File([source], name));
    const script = `import { sha256, sha512 } from './sha2.ts';
      import * as sha3 from './sha3.ts';
      import { blake2b } from './blake2.ts';
      import { bytesToHex, utf8ToBytes } from './utils.ts';
      [sha256, sha512, sha3.sha3_256, blake2b].map((hash) => bytesToHex(hash(utf8ToBytes('abc'))))`;
    expect(await runAsScript(script, undefined, given)).toEqual(
      ['sha256', 'sha512', 'sha3-256', 'blake2b512'].map((name) =>
        createHash(name).update('abc').digest('hex'),
      ),
    );
  });
});
