import { transform } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { captureOf } from '../core/capture-record.ts';
import { TabclusterError } from '../core/errors.ts';
import { compileScript, scriptLineOf } from './script.ts';
import { scriptBody } from './script-body.ts';
import { ScriptModules } from './script-modules.ts';

const provided = { tabcluster: { closure: 'the closure' }, 'tabcluster/sql': { F: 'the imported F' } };
const modules = new ScriptModules({ requires: {}, files: {} }, provided);

async function compiled(source: string, globals: string[], file = 'job.ts') {
  return compileScript(source, {
    file,
    body: await scriptBody(source, file, { transform }),
    globals,
    modules,
  });
}

async function run(source: string, file = 'job.ts'): Promise<unknown> {
  return (await compiled(source, ['sc', 'F'], file))(['the sc', 'the F']);
}

function failureOf(source: string, file?: string): Promise<unknown> {
  return run(source, file).then(
    () => expect.unreachable('the script succeeded'),
    (error: unknown) => error,
  );
}

describe('a script', () => {
  test.each<[string, string, unknown]>([
    ['gives its last expression', 'const n: number = await 2;\n(n * 2);; // done', 4],
    ['gives nothing after a declaration', '1; const a = 2', undefined],
    ['may be empty', '', undefined],
    ['may be one string', '"text"', 'text'],
    ['sees its globals', '[sc, F]', ['the sc', 'the F']],
    ['may shadow its globals', 'const sc = 1; var F; [sc, F]', [1, undefined]],
    ['is strict', '[this, (function () { return this })()]', [undefined, undefined]],
    ['has enums', 'enum E { A, B }\nE.B', 1],
    ['has parameter properties', 'class P { constructor(readonly x: number) {} }\nnew P(3).x', 3],
    [
      'has fields that read parameter properties',
      `class A { twice = this.x * 2; constructor(readonly x: number) {} }
      class B extends A {
        #sum = (this.twice + this.y)
        'as text' = \`\${this.#sum}\`
        read = () => this.y
        constructor(private y = 1, public z = 0) { super(3); this.z = this.#sum }
      }
      const b = new B();
      [b.twice, b['as text'], b.read(), b.z]`,
      [6, '7', 1, 7],
    ],
    [
      "has fields that come before a constructor's own assignments",
      'class A { early = this.x; constructor(x: number) { this.x = x; } }\n[new A(1).early]',
      [undefined],
    ],
    ['may guard a line after a type', 'let a = [5]\r\ntype T = 1\r\n;[a[0]]', [5]],
    ['may guard a line after an import of types', 'let a = 2\nimport type { A } from "a"\n;(a)', 2],
    [
      'may start a member with a modifier',
      'class A { a = 1\n private ["b"] = 2\n public *c() {} }\n({ ...new A() })',
      { a: 1, b: 2 },
    ],
    ['keeps such lines in a type or a text', 'Array<{\n readonly [k: string]: 1 }>(`\n;[`)', ['\n;[']],
    ['may have a namespace of types', 'namespace N {\n export type T = 1\n}\nexport const a: N.T = 1\na', 1],
    ['gives its last expression after a `using`', 'using a = { n: 2, [Symbol.dispose]() {} };\na.n', 2],
    ['may start with a BOM and a hashbang', '\uFEFF#!/usr/bin/env tabcluster\n1', 1],
    ['may export', 'export const a = 1\nexport default function f() { return a }\nf()\nexport {}', 1],
    ['may export an expression', 'let a = 0\nexport default (a = 2, {});\na', 2],
    ['may export an anonymous class', 'export default class {}\n[1]', [1]],
    ['may import types', 'import type { A } from "a"; import { RDD } from "tabcluster"; 1 as RDD<A>', 1],
    [
      'has its imports hoisted',
      'const c = d\nimport { closure as d } from "tabcluster"\n[c]',
      ['the closure'],
    ],
    ['may import over a global', 'import { F } from "tabcluster/sql"; F', 'the imported F'],
    ['may import a namespace', 'import * as sql from "tabcluster/sql"; sql.F', 'the imported F'],
  ])('%s', async (_, source, value) => {
    expect(await run(source)).toEqual(value);
  });

  test('has its globals and imports captured, on its own lines', async () => {
    const source = `import {
      closure } from 'tabcluster';
      interface Row {
        a?: number }
      (row: Row) => row?.a ?? [sc, closure]`;
    const record = captureOf((await run(source)) as object);
    expect(record?.site).toEqual({
      source: '(row) => row?.a ?? [sc, closure]',
      file: 'job.ts',
      line: 5,
      names: ['sc', 'closure'],
    });
    expect([record?.read(0), record?.read(1)]).toEqual(['the sc', 'the closure']);
  });

  test('has a new scope for each run', async () => {
    const script = await compiled('var n = (n ?? 0) + step; n', ['step']);
    expect([await script([1]), await script([5])]).toEqual([1, 5]);
  });
});

describe('a script that cannot start', () => {
  test.each([
    ['1;\nconst a: number = ;', 'job.ts:2:19: Unexpected ";"'],
    ['let a;\nlet b: string, a;', 'job.ts:2:16: The symbol "a" has already been declared'],
    ['1;\n}); (function () {', 'job.ts:2:1: '],
    ['1;\nimport fs from "node:fs"; fs', "job.ts:2:1: Cannot import 'node:fs'"],
    ['1;\nimport "constructor"', "job.ts:2:1: Cannot import 'constructor'"],
    ['1;\nexport * from "./other.ts"', "job.ts:2:1: Cannot import './other.ts'"],
    ['1;\nimport { nope } from "tabcluster"; nope', "job.ts:2:10: 'tabcluster' has no export named 'nope'"],
    ['1;\nimport.meta.url', 'job.ts:2:1: A job script has no import.meta'],
    ['1;\n  return 2;', 'job.ts:2:3: '],
    ['1;\nconst é = "é" +;', 'job.ts:2:16: Unexpected ";"'],
    ['1;\nconst a: RegExp = /(/;', 'job.ts:2:19: Invalid regular expression'],
    ['1;\nclass A { m(@inject a: 1) {} }', 'job.ts:2:13: Parameter decorators'],
  ])('names the place, the cause and the line: %j', async (source, start) => {
    const error = await failureOf(source);
    expect(error).toMatchObject({ code: 'BAD_INPUT', message: expect.stringContaining(start) });
    expect((error as Error).message).toContain(source.split('\n')[1]);
    expect(scriptLineOf(error, 'job.ts')).toBe(2);
  });

  test('refuses a global that is not a name', async () => {
    await expect(compiled('1', ['a = 1'])).rejects.toThrow(/identifier/);
  });
});

describe('the line of an error', () => {
  const source = 'type A = 1;\nconst fail = (): A => {\n  throw new Error("no");\n};\nawait 0;\nfail();';

  test('is the user’s own in the stack', async () => {
    expect(((await failureOf(source)) as Error).stack).toMatch(/job\.ts:3:\d+\)\n.*job\.ts:6:/);
  });

  test.each([
    ['a chain of calls', '[1]\n  .map((n: number) => n)\n  .nope()\n  .join();', 3],
    ['an operand of return', 'function f() {\n  return (\n\n    Math.nope()\n  );\n}\nf();', 4],
    ['an operand of yield', 'function* f() {\n  yield (\n    Math.nope()\n  );\n}\n[...f()];', 3],
    ['an argument', 'Math.max(1,\n  2, 3,\n  Math.nope());', 3],
    // biome-ignore lint/suspicious/noTemplateCurlyInString: the script has templates
    ['a template', 'const a = `\n${1}\n`;\n`${a}\n${Math.nope()}`;', 5],
    ['a namespace', 'enum E { A, B, C }\nnamespace N {\n  export const a = Math.nope();\n}', 3],
    [
      'a decorated method',
      'const d = () => {};\nclass A {\n  @d a = 1;\n\n  @d\n  m() {\n    Math.nope();\n  }\n  @d n() {}\n}\nnew A().m();',
      7,
    ],
    [
      'a decorated field',
      'const d = () => {};\nclass A {\n  @d a = 1;\n  @d b =\n    Math.nope();\n}\nnew A();',
      5,
    ],
    ['the scope of a `using`', '{\n  using a = null;\n\n  Math.nope();\n}', 4],
    ['a `using` of what cannot be disposed', '1;\n{\n  using a = {} as Disposable;\n}', 3],
  ])('is the user’s own in %s', async (_, text, line) => {
    expect(scriptLineOf(await failureOf(text), 'job.ts')).toBe(line);
  });

  test.each(['job.ts', 'my job (1).ts', 'données.ts', 'a\nthrow 1\u2028throw 2//"*/\ud800'])(
    'is found in a file named %j',
    async (file) => {
      expect(scriptLineOf(await failureOf(source, file), file)).toBe(3);
    },
  );

  test('is the task’s when a task failed', () => {
    const task = { stageId: 0, partitionId: 0, attempts: 1, location: 'job.ts:12' };
    expect(scriptLineOf(new TabclusterError('TASK_FAILED', 'failed', { task }), 'job.ts')).toBe(12);
  });

  test('is unknown for another file, and for a thrown string', async () => {
    expect(scriptLineOf(await failureOf(source), 'ob.ts')).toBeUndefined();
    expect(scriptLineOf('text', 'job.ts')).toBeUndefined();
  });
});
