import { describe, expect, test } from 'vitest';
import { CAPTURE, type CaptureRecord, captureOf } from '../core/capture-record.ts';
import { recordCaptures } from './transform.ts';

type Fn = (...args: unknown[]) => unknown;

const FILE = 'job.js';

/** The value of a program's last statement. */
function evaluate(code: string): unknown {
  // biome-ignore lint/security/noGlobalEval: the programs under test are text
  return globalThis.eval(`"use strict";${code}`);
}

function run(code: string): unknown {
  return evaluate(recordCaptures(code, { file: FILE }).code);
}

function recordOf(fn: unknown): CaptureRecord {
  const record = captureOf(fn as object);
  if (!record) throw new Error(`No record on ${String(fn)}`);
  return record;
}

const siteOf = (code: string) => recordOf(run(code)).site;

/** Rebuilds a function from its record alone, as a worker does. */
function rebuild(fn: unknown): Fn {
  const { site, read } = recordOf(fn);
  expect(site.refusal).toBeUndefined();
  const variables = site.names.filter((name) => name !== 'this');
  const values = variables.map((name) => read(site.names.indexOf(name)));
  const receiver = site.names.includes('this') ? read(site.names.indexOf('this')) : undefined;
  return new Function(...variables, `"use strict"; return (${site.source})`).apply(receiver, values);
}

describe('the names of a site', () => {
  test.each<[string, string, string[]]>([
    ['only what is named', 'const a = 1, b = 2; () => a', ['a']],
    ['no globals', 'const a = 1; () => Math.max(a, undefined, missing)', ['a']],
    ['a variable that shadows a global', 'const Math = 1; () => Math', ['Math']],
    [
      'no shadowed variables',
      'const a = 1, b = 2, c = 3; (a) => { { let b; b } try {} catch (c) { c } }',
      [],
    ],
    ['a variable outside the block that shadows it', 'const b = 1; () => { { let b } return b }', ['b']],
    ['no hoisted locals', 'const a = 1, f = 2; () => { a; f(); if (0) { var a } function f() {} }', []],
    ['no keys or labels', 'const a = 1, b = 2; (o) => { a: for (;;) break a; return { a: o.b } }', []],
    ['shorthands and computed keys', 'const a = 1, b = 2; () => ({ a, [b]: 1 })', ['a', 'b']],
    ['defaults and keys in patterns', 'const a = 1, k = 2, x = 3; ({ [k]: [x = a] }) => x', ['k', 'a']],
    ['a default that the body shadows', 'const a = 1; (x = a) => { var a = 2; return x }', ['a']],
    ['an earlier parameter', '(function (a, f = () => a) { return f })(1)', ['a']],
    ['what nested functions name', 'const a = 1; () => function () { return () => [a, this] }', ['a']],
    ['the `this` of an arrow', '({ m() { return () => this } }).m()', ['this']],
    ['the `this` of a field', 'new (class { f = () => this })().f', ['this']],
    ['no own name of an expression', 'const f = 1; (function f() { return f })', []],
    ['no own name of a declaration', 'function f() { return f } f', []],
    ['no own name of a reassigned class', 'class A { m() { return A } } const B = A; A = 1; B', []],
  ])('hold %s', (_, code, names) => {
    expect(siteOf(code).names).toEqual(names);
  });

  test('say which variables are assigned', () => {
    const site = siteOf('let a, b, c, d, e; () => { a += 1; [b = e] = []; for (c of []); d.x = 1 }');
    expect(site.writes).toEqual(['a', 'b', 'c']);
  });
});

describe('a record', () => {
  test('has the untransformed text with its file and line, and is not enumerable', () => {
    const fn = run('const k = 2;\n\nconst f = (xs) =>\n  xs.map((x) => x * k); f');
    expect(recordOf(fn).site).toEqual({
      source: '(xs) =>\n  xs.map((x) => x * k)',
      file: FILE,
      line: 3,
      names: ['k'],
    });
    expect(Object.getOwnPropertyDescriptor(fn, CAPTURE)?.enumerable).toBe(false);
  });

  test('reads the binding of its own iteration, and shares its site', () => {
    const fns = run('const fs = []; for (let i = 0; i < 3; i++) fs.push(() => i); fs') as Fn[];
    expect(fns.map((fn) => recordOf(fn).read(0))).toEqual([0, 1, 2]);
    expect(new Set(fns.map((fn) => recordOf(fn).site)).size).toBe(1);
  });

  test('reads one variable while another is uninitialised', () => {
    const { read } = recordOf(run('(() => { let a = 1; const f = () => a + b; a = 2; return f; let b })()'));
    expect(read(0)).toBe(2);
    expect(() => read(1)).toThrow(ReferenceError);
  });

  test('lets a reassigned declaration recurse through its variable', () => {
    const fn = run(
      'function f(n) { return n ? f(n - 1) : "plain" } const first = f; f = () => "memo"; first',
    );
    expect(rebuild(fn)(1)).toBe('memo');
    expect(rebuild(fn).name).toBe('f');
  });

  test.each([
    ['a declaration before it is reached', '(() => { return f; function f() { return k } })()'],
    ['a declaration in a block', 'let g; { g = f; function f() { return k } } g'],
    ['the last of two declarations', '(() => { return f; function f() {} function f() { return k } })()'],
    ['a declaration in another case', 'switch (2) { case 1: function f() { return k } case 2: f }'],
    [
      'a declaration after a default case',
      'switch (2) { default: f; break; case 1: function f() { return k } }',
    ],
    ['a declaration in a lone default case', 'switch (2) { default: f; function f() { return k } }'],
    ['a declaration in a static block', 'class A { static { A.f = f; function f() { return k } } } A.f'],
    ['a method', '({ m() { return k } }).m'],
    ['a method with an odd key', '({ "a\\u2028b"() { return k }, 1() {} })["a\\u2028b"]'],
    ['a method named __proto__', '({ __proto__() { return k } }).__proto__'],
    ['a computed method', 'const s = Symbol(); ({ [s]() { return k } })[s]'],
    ['a computed arrow', 'const s = "x"; ({ [s]: () => k }).x'],
    ['a method before a spread', '({ m() { return k }, ...{} }).m'],
    ['a getter', 'Object.getOwnPropertyDescriptor({ get x() { return k }, set x(v) {} }, "x").get'],
    ['a setter', 'Object.getOwnPropertyDescriptor({ get x() {}, set x(v) { return k } }, "x").set'],
    ['a static method', 'class A { static j = k; static m() { return A.j } } A.m'],
    ['a private static method', 'class A { static #m() { return k } static m = A.#m } A.m'],
    ['a prototype method', 'class A { m() { return k } *[Symbol.iterator]() {} } A.prototype.m'],
    ['a function in a field', 'new (class { f = function () { return this ?? k } })().f'],
    ['a function amid shadowed built-ins', 'const Object = 1, Symbol = 2, $tc = 3; () => k'],
  ])('rebuilds %s', (_, code) => {
    expect(rebuild(run(`const k = 7; ${code}`))()).toBe(7);
  });

  test('rebuilds an async generator method', async () => {
    const generate = rebuild(run('const k = 7; ({ async *m() { yield k } }).m'));
    expect(await (generate() as AsyncGenerator).next()).toEqual({ value: 7, done: false });
  });

  test('is not put on a function that replaced a method', () => {
    expect(captureOf(run('({ m() {}, ...{ m: Math.abs } }).m') as Fn)).toBeUndefined();
  });

  test.each([
    ['`arguments`', '(function () { return () => arguments })()'],
    ['`new.target`', '(function () { return () => new.target })()'],
    ['`super`', '({ m() { return () => super.x } }).m()'],
    ['`super`', 'class A extends Object { static m() { return super.keys } } A.m'],
    ['`#x`', 'new (class { #x; f = () => this.#x })().f'],
    ['`#x`', 'class A { #x; static m(o) { return #x in o } } A.m'],
    ['`eval`', '(function () { return () => eval("1") })'],
    ['`#n`', 'class A { static #n = 0; m() { A.#n++ } } A'],
    ['`#n`', 'class A { static #n; static { [A.#n] = [1] } } A'],
    ['`#n`', 'class A { static size = 2; static #n = this.size * 2 } A'],
    ['`this`', '(function () { return class { [this.k]() {} } }).call({ k: "m" })'],
  ])('refuses a use of %s: %s', (what, code) => {
    expect(siteOf(code).refusal).toContain(what);
  });

  test('does not refuse what a function binds itself', () => {
    const code =
      '(function () { return [() => [arguments, new.target], class { #x; m() { super.m(this.#x) } }] })';
    expect(siteOf(code).refusal).toBeUndefined();
  });
});

describe('a class', () => {
  test('comes without its public static state, on the same lines', () => {
    const code = `const a = 1, b = 2, c = 3, key = 'm';
      class A {
        x = a
        static y =
          b;
        [key]() { return this.x }
        static { c }
      } A`;
    const site = siteOf(code);
    expect(site).toMatchObject({ names: ['a', 'key'], eager: ['key'], line: 2 });
    expect(site.source).not.toContain('static');
    expect(site.source.split('\n')).toHaveLength(7);
    expect(Reflect.construct(rebuild(run(code)), []).m()).toBe(1);
  });

  test('takes its real base, so a mixin runs once', () => {
    const derived = run('const mix = (B) => class extends B {}; class A extends mix(\nArray) {} A') as Fn;
    expect(recordOf(derived).site).toMatchObject({ names: ['$tabclusterBase'], eager: ['$tabclusterBase'] });
    expect(Object.getPrototypeOf(rebuild(derived))).toBe(Object.getPrototypeOf(derived));
    expect(recordOf(run('(class extends null {})')).read(0)).toBeNull();
    expect(Object.getPrototypeOf(rebuild(run('(class extends[Map][0]{})')))).toBe(Map);
  });

  test('has its record during its own static initialisers', () => {
    expect(run('class A { static had = Object.hasOwn(A, Symbol.for("tabcluster.capture")) } A.had')).toBe(
      true,
    );
  });

  test('takes the current value of a private static that is never assigned', () => {
    const code = 'const a = 1, b = 2; class A { static #n = a; static m() { return A.#n + b } } A';
    expect(siteOf(code)).toMatchObject({
      names: ['$tabclusterStatic_n', 'b'],
      eager: ['$tabclusterStatic_n'],
    });
    expect(siteOf(code).hasPrivate).toBeUndefined();
    expect(Reflect.get(rebuild(run(code)), 'm')()).toBe(3);
  });

  test('needs every name early when a private static runs its code', () => {
    expect(siteOf('const a = 1; class A { x = a; static #one = new A() } A').eager).toEqual(['a']);
  });

  test.each(['#x', '#m() {}', 'get #g() {}'])('is marked for an instance member %s', (member) => {
    expect(siteOf(`(class { ${member} })`).hasPrivate).toBe(true);
  });
});

describe('the transformed program', () => {
  test.each([
    'const a = () => {}, b = function () {}, c = class {}, d = (() => {}); [a.name, b.name, c.name, d.name]',
    'let a, b, c, o = {}; a = () => {}; b ??= () => {}; (c) = () => {}; o.d = () => {}; [a.name, b.name, c.name, o.d.name]',
    'const { a = () => {} } = {}, [b = () => {}] = []; [a.name, b.name, ((c = () => {}) => c.name)()]',
    'const s = Symbol("s"), o = { a: () => {}, 1: () => {}, [s]: () => {}, ["b" + 1]() {} }; Reflect.ownKeys(o).map((k) => o[k].name)',
    'const k = "c"; class A { a = () => {}; #b = () => {}; [k] = () => {}; n = [this.a.name, this.#b.name, this.c.name] } new A().n',
    'const __proto__ = () => {}; [__proto__.name, Object.getPrototypeOf({ __proto__: () => {} }).name]',
    'const log = []\nconst f = () => {}\n[1].forEach((x) => log.push(x))\nlog',
    'const log = []\nconst f = () => () => {}\n(log.push(1))\nx => x\nlog',
    'class A { f = () => {}\n["g"] = 1 } Object.keys(new A())',
    '(function () { return()=>1 })()()',
    '(function () { "use strict"\n function f() { return 1 } return f() })()',
    '[new function () { this.a = 1 }().a, new (class { a = 2 })().a, new { A: Map, m() {} }.A().size]',
    'class A extends Array { constructor() { const f = () => this; super(); this.same = f() === this } } new A().same',
    'const k = "m"; ({ __proto__: { m: () => 1 }, [k]() { return super.m() + 1 } }).m()',
    'let n = 0; const k = { toString: () => "k" + n++ }; [Object.keys({ a: 1, [k]() {}, [k]: () => {}, get [k]() { n = 9 } }), n]',
    'const o = { get a() { return 1 }, a: 2, b() {}, get b() { return 3 } }; [o.a, o.b]',
    'const log = []; switch (log.push(0)) { case log.push(1), 5: function f() {} case 1: log.push(2) } log',
    'function f() { return 1 } f() // no line break after this',
    'const f = () =>\r\n 1;\r\nclass A {\r\n m() {}\r\n}\r\nnew Error().stack.split("\\n")[1].match(/:(\\d+):\\d+\\)$/)[1]',
  ])('behaves as the original: %s', (code) => {
    expect(run(code)).toEqual(evaluate(code));
  });

  test('is the original when there is nothing to record', () => {
    expect(recordCaptures('export const a = 1;', { file: FILE }).code).toBe('export const a = 1;');
  });

  test('keeps a hashbang and directives first', () => {
    const { code } = recordCaptures('#!/bin/node\n"use client"\nfunction f() {}', { file: FILE });
    expect(code).toMatch(/^#!\/bin\/node\n"use client";/);
  });

  test('quotes nested functions once', () => {
    const { code } = recordCaptures(`${'() => '.repeat(20)}"needle"`, { file: FILE });
    expect(code.match(/needle/g)).toHaveLength(2);
  });
});
