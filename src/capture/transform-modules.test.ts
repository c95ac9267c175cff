import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type AnyNode, parse } from 'acorn';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CompilerAdditions } from './compiler-additions.ts';
import { planClass, planFunction } from './sites.ts';
import { childrenOf, isFunction, parseModule } from './syntax.ts';
import { recordCaptures } from './transform.ts';
import { ModuleUses } from './uses.ts';

/** Transforms modules and has Node itself link and run them. Gives what `main.mjs` printed, as JSON. */
function runModules(modules: Record<string, string>): unknown {
  const folder = mkdtempSync(join(tmpdir(), 'tabcluster-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [file, code] of Object.entries(modules)) {
    writeFileSync(join(folder, file), recordCaptures(code, { file }).code);
  }
  const options = { encoding: 'utf8', maxBuffer: 2 ** 26 } as const;
  return JSON.parse(execFileSync(process.execPath, [join(folder, 'main.mjs')], options));
}

const PRELUDE = `const site = (f) => f[Symbol.for('tabcluster.capture')].site;
  const print = (value) => console.log(JSON.stringify(value));`;

describe('in a module', () => {
  test.each([
    'export default function /* ( */ () { return k }',
    'export default async function*() { return k }',
    'export default () => k',
    'export default (function () { return k })',
    'export default class { x = k }',
  ])('%s is recorded, and named default', (code) => {
    const printed = runModules({
      'k.mjs': 'export const k = await 1;',
      'lib.mjs': `import { k } from './k.mjs'; ${code}`,
      'main.mjs': `import f from './lib.mjs'; ${PRELUDE} print([f.name, site(f).names]);`,
    });
    expect(printed).toEqual(['default', ['k']]);
  });

  test('exported declarations are recorded before the first statement', () => {
    const main = `${PRELUDE} print([site(f).source, site(g).refusal]);
      export function f() {}
      export default function g() { return import.meta.url }`;
    expect(runModules({ 'main.mjs': main })).toEqual([
      'function f() {}',
      expect.stringContaining('import.meta'),
    ]);
  });

  test('closures are recorded when an import cycle calls in before the body has run', () => {
    const printed = runModules({
      'main.mjs': `import { add } from './early.mjs'; ${PRELUDE}
        export function adder(n) { return (x) => x + n }
        print([add(1), site(add).names, site(add) === site(adder(3))]);`,
      'early.mjs': `import { adder } from './main.mjs'; export const add = adder(2);`,
    });
    expect(printed).toEqual([3, ['n'], true]);
  });
});

describe('real libraries', () => {
  const read = (path: string) => readFileSync(new URL(`../../node_modules/${path}`, import.meta.url), 'utf8');
  const ACORN = 'acorn/dist/acorn.mjs';

  test('a transformed acorn parses as the original does', { timeout: 30_000 }, () => {
    const sample = read('comlink/dist/esm/comlink.mjs');
    const options = { ecmaVersion: 'latest', sourceType: 'module' } as const;
    const printed = runModules({
      'acorn.mjs': read(ACORN),
      'main.mjs': `import { parse } from './acorn.mjs'; ${PRELUDE}
        print(parse(${JSON.stringify(sample)}, ${JSON.stringify(options)}));`,
    });
    expect(printed).toEqual(JSON.parse(JSON.stringify(parse(sample, options))));
  });

  test.each([ACORN, 'magic-string/dist/index.mjs', 'comlink/dist/esm/comlink.min.mjs'])(
    '%s keeps its lines, and has sources that parse',
    { timeout: 30_000 },
    (path) => {
      const code = read(path);
      const output = recordCaptures(code, { file: path }).code;
      expect(() => parseModule(output)).not.toThrow();
      const lines = output.split('\n');
      for (const [index, line] of code.split('\n').entries()) {
        expect(isSubsequence(line, lines[index] ?? ''), `line ${index + 1}`).toBe(true);
      }

      const { program } = parseModule(code);
      const uses = new ModuleUses(program, new CompilerAdditions(program, undefined));
      const sources: string[] = [];
      const visit = (node: AnyNode): void => {
        const isClass = node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
        // A method's node starts at its parameters, and is covered by its class or by the function around it.
        const isWhole = isFunction(node) && (node.type !== 'FunctionExpression' || code[node.start] !== '(');
        const plan = isClass ? planClass(node, uses) : isWhole ? planFunction(node, uses) : undefined;
        if (plan && !plan.refusal) {
          const parts = plan.pieces.map((piece) =>
            typeof piece === 'string' ? piece : code.slice(piece.start, piece.end),
          );
          sources.push(parts.join(''));
        }
        childrenOf(node).forEach(visit);
      };
      visit(program);
      expect(sources.length).toBeGreaterThan(10);
      for (const source of sources)
        expect(() => new Function(`"use strict"; return (${source})`)).not.toThrow();
    },
  );
});

function isSubsequence(part: string, whole: string): boolean {
  let matched = 0;
  for (let index = 0; index < whole.length; index++) if (whole[index] === part[matched]) matched++;
  return matched === part.length;
}
