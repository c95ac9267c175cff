import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { type ModuleGraph, ModuleLoader } from '../core/modules.ts';
import { commonJsOf, specifiersIn } from './common-js.ts';

type Files = Record<string, string>;

/** The default export of `main.mjs`, as JSON, when Node itself links the files. */
function byNode(files: Files): unknown {
  const folder = mkdtempSync(join(tmpdir(), 'tabcluster-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [file, text] of Object.entries(files)) writeFileSync(join(folder, file), text);
  const program = "import value from './main.mjs'; console.log(JSON.stringify(await value));";
  const options = { cwd: folder, encoding: 'utf8' } as const;
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module', '--eval', program], options));
}

async function byLoader(files: Files): Promise<unknown> {
  const graph: ModuleGraph = {};
  for (const [file, text] of Object.entries(files)) {
    const requires = specifiersIn(text).map((specifier) => [specifier, { file: specifier.slice(2) }]);
    graph[file] = { ...commonJsOf(text), requires: Object.fromEntries(requires) };
    expect(graph[file].code.split('\n')).toHaveLength(text.split('\n').length);
  }
  const loader = new ModuleLoader({
    evaluate: (text) => new Function(`return ${text}`)(),
    provide: () => ({}),
  });
  return JSON.parse(JSON.stringify(await loader.import('main.mjs', graph).default));
}

test.each<[string, Files]>([
  [
    'live bindings, also through a re-export',
    {
      'main.mjs':
        "import { n, m, bump } from './b.mjs'\nconst before = n\nbump()\nexport default [before, n, m]",
      'b.mjs': "export * from './a.mjs'; import { n } from './a.mjs'; export { n as m }",
      'a.mjs': 'export let n = 1; export function bump() { n++ }',
    },
  ],
  [
    'imports that run first, in their order',
    {
      'main.mjs':
        "log.push('main');\nimport './a.mjs';\nimport {\n  log,\n} from './log.mjs';\nexport default log;",
      'a.mjs': "import { log } from './log.mjs'; log.push('a')",
      'log.mjs': 'export const log = []',
    },
  ],
  [
    'a cycle that calls hoisted functions',
    {
      'main.mjs': "import early from './a.mjs'; export function f() { return 1 } export default early",
      'a.mjs': "import { f } from './main.mjs'; export default f()",
    },
  ],
  [
    'every form of default export',
    {
      'main.mjs': `import a from './a.mjs'; import b from './b.mjs'; import c from './c.mjs'; import { default as d } from './d.mjs';
        import e from './e.mjs'; export default [a.name, b.name, c.name, d, e.name]`,
      'a.mjs': 'export default async function* () {}',
      'b.mjs': 'export default class {}\n[1].length',
      'c.mjs': 'export default () => {}',
      'd.mjs': 'export default (1, /* two */ 2);',
      'e.mjs': 'export default function named() {}',
    },
  ],
  [
    'patterns, strings as names, and namespaces',
    {
      'main.mjs':
        "import * as all from './b.mjs'; export default [Object.keys(all).sort(), all['a b'], all.ns.y, all.x]",
      'b.mjs':
        "export * from './a.mjs'; export * as ns from './a.mjs'; export { x as 'a b' } from './a.mjs'; export const x = 9",
      'a.mjs': 'export const { x, z: [y] } = { x: 1, z: [2] }; export class K {} export default 3',
    },
  ],
  [
    'an import that is called, shadowed, a key or a shorthand',
    {
      'main.mjs': `import { f, K } from './a.mjs'
        const seen = []
        f(seen)
        if (!seen) f(seen)
        const { g = f } = {}
        const require = 1, exports = 2, module = 3
        export default [seen, f\`\`, f?.(), ((f) => f)(1), Object.keys({ f, K: 1 }), g === f, new K().a, typeof this, require + exports + module]`,
      'a.mjs':
        'export function f(list) { if (list && !list.raw) list.push(1); return typeof this } export class K { a = 1 }',
    },
  ],
  [
    'CommonJS that is not strict, and import()',
    {
      'main.mjs':
        "import old, { a } from './a.cjs'; export default old.later().then(({ b }) => [a, old.sum, b])",
      'a.cjs':
        "// no export here\nexports.a = 1; with (Math) exports.sum = max(010, 2); exports.later = () => import('./b.mjs')",
      'b.mjs': 'export const b = "import.meta"',
    },
  ],
])('modules behave as they do in Node: %s', async (_, files) => {
  expect(await byLoader(files)).toEqual(byNode(files));
});

test('only an export that is assigned to again is a variable', () => {
  const module = 'export let a = 1, b = 2; let c; export { c as d }; export function set() { b = c = 3 }';
  expect(commonJsOf(module).variables).toEqual(['b', 'd']);
});
