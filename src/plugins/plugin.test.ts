import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { originalPositionFor, TraceMap } from '@jridgewell/trace-mapping';
import { build as esbuild } from 'esbuild';
import { type Rollup, build as vite } from 'vite';
import { afterAll, describe, expect, test } from 'vitest';
import { captureOf } from '../core/capture-record.ts';
import esbuildPlugin from './esbuild.ts';
import type { PluginOptions } from './options.ts';
import vitePlugin from './vite.ts';

const FILES = {
  'src/main.ts': `import { rate, type Row } from './rate.ts';
export { fromPackage } from 'package';
export { View } from './view.tsx';
export { plain } from './plain.ts';
export { Priced } from './legacy/priced.ts';
export { Card } from './card.tsx';
export { Order } from './order.tsx';
interface Unused {
  a: 1;
}
export const taxed = (row: Row): number =>

  row.amount * rate + offset(row);
function offset(row: Row) { return row.amount > 0 ? rate : 0; }
export class Model extends Map<string, number> { scale() { return rate; } }
export { rateOf } from './rate.ts';`,
  'src/rate.ts': `interface Row { amount: number }
export const rate = 2;
export const rateOf = () => rate;
export { Row };`,
  'src/view.tsx': `/** @jsxRuntime classic */
/** @jsx h */
import { h } from './h.js';
export const View = (size: number) => <p onClick={(n: number) => n * size} />;`,
  'src/order.tsx': `/** @jsxRuntime classic */
/** @jsx h */
import { h } from './h.js';
export class Order {
  total = this.price * 2;
  view = <p total={this.total} />;
  constructor(private price: number) {}
  times(count: number) { return this.total * count; }
}`,
  'src/card.tsx': `/** @jsxRuntime automatic */
/** @jsxImportSource ui */
export const Card = () => <p />;`,
  'node_modules/ui/package.json': '{ "name": "ui", "type": "module", "exports": { "./*": "./index.js" } }',
  'node_modules/ui/index.js': 'export const jsx = () => 1, jsxDEV = jsx;',
  'src/plain.ts': `const seen: unknown[] = []
class Tags {
  private set!: Set<string>
  add(tag: string) { return tag }
}
enum Kind { A = \`a\`, B = 'b', Default = B }
function cast() {
  return <{
    a: number }>{ a: 1 }
}
namespace N { seen.push('here') }
export const plain = () => [new Tags().add('a'), Object.values(Kind), cast(), seen]`,
  'src/legacy/priced.ts': `const note = (_: object, key: string) => void keys.push(key);
const keys: string[] = [];
export class Priced { unset?: number; static keys = keys; @note price() {} }`,
  'src/legacy/tsconfig.json':
    '{ "compilerOptions": { "experimentalDecorators": true, "useDefineForClassFields": false } }',
  'tsconfig.json': '{ "compilerOptions": { "useDefineForClassFields": false } }',
  'src/h.js': 'export const h = (_, props) => props;',
  'node_modules/package/package.json': '{ "name": "package", "type": "module", "main": "index.js" }',
  'node_modules/package/index.js': 'export const fromPackage = () => 1;',
};

interface App {
  taxed(row: { amount: number }): number;
  rateOf(): number;
  fromPackage(): number;
  View(size: number): { onClick(n: number): number };
  Model: object;
  Card: object;
  plain(): unknown[];
  Priced: { new (): object; keys: string[] };
  Order: new (price: number) => object;
}

const root = realpathSync(mkdtempSync(join(tmpdir(), 'tabcluster-')));
for (const [file, text] of Object.entries(FILES)) {
  mkdirSync(dirname(join(root, file)), { recursive: true });
  writeFileSync(join(root, file), text);
}
afterAll(() => rmSync(root, { recursive: true }));

const load = (code = ''): App => new Function(`${code}; return app`)();

async function withVite(options?: PluginOptions): Promise<App> {
  const [bundle] = (await vite({
    root,
    configFile: false,
    logLevel: 'silent',
    plugins: [vitePlugin(options)],
    build: {
      write: false,
      minify: true,
      lib: { entry: 'src/main.ts', name: 'app', fileName: 'app', formats: ['iife'] },
    },
  })) as Rollup.RollupOutput[];
  return load(bundle?.output[0].code);
}

const withEsbuild = (keepNames: boolean) => async (options?: PluginOptions) => {
  const { outputFiles } = await esbuild({
    absWorkingDir: root,
    entryPoints: ['src/main.ts'],
    bundle: true,
    minify: true,
    keepNames,
    globalName: 'app',
    write: false,
    plugins: [esbuildPlugin(options)],
  });
  return load(outputFiles[0]?.text);
};

describe.each([
  ['Vite', withVite],
  ['esbuild', withEsbuild(false)],
  ['esbuild, keeping names', withEsbuild(true)],
])('a minified build by %s', { timeout: 30_000 }, (_, bundle) => {
  test('records the app’s own functions with their own text, file and line', async () => {
    const app = await bundle();
    const record = captureOf(app.taxed);
    expect(app.taxed({ amount: 5 })).toBe(12);
    expect(record?.site).toEqual({
      source: '(row) =>\n\n  row.amount * rate + offset(row)',
      file: 'src/main.ts',
      line: 11,
      names: ['rate', 'offset'],
    });
    expect(record?.read(0)).toBe(2);
    expect(captureOf(record?.read(1) as object)?.site.line).toBe(14);
    expect(captureOf(app.Model)?.read(0)).toBe(Map);
    expect(captureOf(app.rateOf)?.site.file).toBe('src/rate.ts');
    expect(captureOf(app.View(3).onClick)?.read(0)).toBe(3);
    expect(captureOf(app.fromPackage)).toBeUndefined();
  });

  test('leaves parameter properties in place before the fields that read them', async () => {
    const expected = { price: 3, total: 6, view: { total: 6 } };
    expect(new (await bundle({ exclude: 'src/order.tsx' })).Order(3)).toMatchObject(expected);
    expect(new (await bundle()).Order(3)).toMatchObject(expected);
  });

  test('leaves the meaning of TypeScript alone', async () => {
    expect((await bundle()).plain()).toEqual(['a', ['a', 'b', 'b'], { a: 1 }, ['here']]);
  });

  test("follows the app's tsconfig.json, also in the text for tasks", async () => {
    const { Priced } = await bundle();
    expect(Priced.keys).toEqual(['price']);
    expect(Object.keys(new Priced())).toEqual([]);
    expect(captureOf(Priced)?.site.source).toMatch(/^class (?!.*unset).*price/s);
  });

  test('keeps the text of components out of the bundle', async () => {
    expect(captureOf((await bundle()).Card)).toBeUndefined();
  });

  test('follows include and exclude', async () => {
    const app = await bundle({ include: ['src/**', /node_modules\/package/], exclude: 'src/rate.ts' });
    expect([app.taxed, app.fromPackage, app.rateOf].map((fn) => Boolean(captureOf(fn)))).toEqual([
      true,
      true,
      false,
    ]);
  });
});

function buildAlone(file: string, text: string) {
  writeFileSync(join(root, file), text);
  const settings = { write: false, sourcemap: true, outdir: 'out', logLevel: 'silent' } as const;
  return esbuild({ absWorkingDir: root, entryPoints: [file], plugins: [esbuildPlugin()], ...settings });
}

test('a module that the transform cannot read is still built, with a warning', async () => {
  const { warnings, outputFiles } = await buildAlone('sloppy.js', 'with (Math) globalThis.f = () => PI;');
  expect(warnings.map((warning) => warning.text)).toEqual([expect.stringMatching(/sloppy\.js.*with/)]);
  expect(outputFiles[1]?.text).toContain('() => PI');
});

test('the source map leads back to the TypeScript', async () => {
  const lastLine = 'export const f = (a: number): number => a + marker;';
  const { outputFiles } = await buildAlone('mapped.ts', `enum E { A, B }\ntype T = 1;\n${lastLine}`);
  const lines = outputFiles[1]?.text.split('\n') ?? [];
  const index = lines.findIndex((line) => line.includes('marker'));
  const place = { line: index + 1, column: lines[index]?.indexOf('marker') ?? 0 };
  expect(originalPositionFor(new TraceMap(outputFiles[0]?.text ?? ''), place)).toMatchObject({
    source: '../mapped.ts',
    line: 3,
    column: lastLine.indexOf('marker'),
  });
});
