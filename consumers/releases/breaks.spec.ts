/** Shows that the check of a released surface fails on removals and narrowings, and passes additions and widenings. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { parseCommand } from '../../src/cli/arguments.ts';
import { CHECKOUT } from '../places.js';
import { test } from '../project.ts';
import { flagBreaks, routeBreaks, typeBreaks } from './breaks.ts';
import { Release } from './release.ts';

const RELEASED = `class List<Item> {
  get size(): number;
  map<Result>(fn: (item: Item, index: number) => Result): List<Result>;
  take(count: number | bigint, options?: Options): Promise<Item[]>;
  add(item: Item): this;
  add(first: Item, ...more: Item[]): this;
  status(): Status;
}
interface Options {
  sorted?: boolean;
  order?: 'up' | 'down';
}
interface Status {
  link: 'local' | 'relay';
  tasks: { running: number };
}
type Code = 'LIMIT' | 'STOPPED';
function open(source: string, limit?: number): List<string>;
namespace F {
  const abs: (value: number) => number;
}
`;

type Change = [what: string, from: string | RegExp, to: string];

const HARMLESS: Change[] = [
  ['nothing', '', ''],
  ['a new export', 'type Code', 'function close(): void;\ntype Code'],
  ['a new method', 'status()', 'clear(): void; status()'],
  ['a new overload', 'map<Result>', 'map<Result>(fn: (item: Item) => Promise<Result>): List<Result>; $&'],
  ['a new optional parameter', 'limit?: number', '$&, signal?: AbortSignal'],
  ['a new option', 'sorted?', 'prefetch?: number; sorted?'],
  ['a new field of a result', 'running: number', '$&; queued: number'],
  ['a wider parameter', 'source: string', '$& | readonly string[]'],
  ['a parameter that has become optional', 'source:', 'source?:'],
  ['a parameter that has become generic', 'open(source: string', 'open<Path extends string>(source: Path'],
  ['a wider option', "'up' |", "'any' | $&"],
  ['a new case of an enumeration', "'LIMIT' |", "'NEW' | $&"],
  ['a new case of an enumeration in a result', "'local' |", "'spark' | $&"],
  ['a callback that gets more', 'index: number', '$&, list: List<Item>'],
  ['a callback that may be async', '=> Result): List<Result>', '=> Result): List<Awaited<Result>>'],
  ['other names for parameters', /\b(fn|Result)\b/g, '$1_'],
];

const BREAKING: [...Change, reported: RegExp][] = [
  ['a function is gone', /function open.*/, '', /open: Property 'open' does not exist/],
  ['a type is gone', /type Code.*/, '', /Code: .* no exported member 'Code'/],
  ['a method is gone', 'status(): Status;', '', /List.status: Property 'status' does not exist/],
  ['a method is private', 'status()', 'private $&', /List.status: .* is private/],
  ['a member of a namespace is gone', 'abs', 'absolute', /F.abs: Property 'abs' does not exist/],
  ['an overload is gone', /add\(first.*/, '', /List.add: it takes fewer arguments/],
  ['a last parameter is gone', ', limit?: number', '', /open: it takes fewer arguments/],
  ['an option is gone', 'sorted?: boolean;', '', /Options: sorted is gone/],
  ['a nested field is gone', 'running', 'active', /Status: tasks: running is gone/],
  ['a case of an enumeration is gone', " | 'STOPPED'", '', /Code: .*"STOPPED"/],
  ['a parameter is narrower', 'number | bigint', 'number', /List.take: argument 1: .*bigint/],
  ['an option is narrower', " | 'down'", '', /Options: order: "down" is no longer a case/],
  ['a parameter is now required', 'limit?', 'limit', /open: it needs 2 arguments/],
  [
    'an option is now required',
    'sorted?',
    'key: string; sorted?',
    /List.take: argument 2: key is now required/,
  ],
  ['a callback gets less', ', index: number', '', /List.map: argument 1: it takes fewer arguments/],
  ['a type parameter is constrained', 'map<Result>', 'map<Result extends object>', /List.map: .*constraint/],
  [
    'a result has another type',
    'size(): number',
    'size(): bigint',
    /List.size: it was number, and is bigint/,
  ],
  ['a result may be null', 'Promise<Item[]>', 'Promise<Item[] | null>', /its result: it may now be null/],
  ['a result is a promise', 'List<string>;', 'Promise<List<string>>;', /open: its result: it was List/],
  ['a field of a result may be missing', 'link:', 'link?:', /link: it may now be undefined/],
];

/** The breaks in a package whose declarations are the released ones after a change. */
function breaksAfter([, from, to]: Change): string[] {
  const today = RELEASED.replace(from, to);
  expect(today === RELEASED).toBe(from === '');
  const folder = test.info().outputPath('package');
  mkdirSync(folder, { recursive: true });
  const manifest = { name: 'tabcluster', type: 'module', exports: { '.': { types: './index.d.ts' } } };
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest));
  writeFileSync(join(folder, 'index.d.ts'), today.replace(/^(?=\w)/gm, 'export declare '));
  return typeBreaks(`## \`tabcluster\`\n\n\`\`\`ts\n${RELEASED}\`\`\`\n`, folder);
}

for (const change of HARMLESS) {
  test(`types pass with ${change[0]}`, () => expect(breaksAfter(change)).toEqual([]));
}

for (const [what, from, to, reported] of BREAKING) {
  test(`types fail when ${what}`, () => expect(breaksAfter([what, from, to]).join('\n')).toMatch(reported));
}

test("today's package fails against a release that promised more, in each entry point", () => {
  const page = new Release(CHECKOUT, '0.1.0')
    .read('public-surface.md')
    .replace('  glom(): RDD<Item[]>;', '$&\n  neverReleased(): void;')
    .replace("'executor-lost': {", '$&\n    neverReleased: true;')
    .replace('limit(count: number)', 'limit(count: number | symbol)')
    .replace('element: Element', '$& | symbol')
    .replace('function save(name: string', '$& | symbol')
    .replace('allowOrigins?:', 'neverReleased?: true; $&');
  expect(typeBreaks(page, CHECKOUT).map((line) => line.split(': ', 2).join(': '))).toEqual([
    'tabcluster: Context.on',
    'tabcluster: ContextEvent',
    'tabcluster: RDD.neverReleased',
    'tabcluster/sql: DataFrame.limit',
    'tabcluster/dashboard: mountDashboard',
    'tabcluster/job: global.save',
    'tabcluster/vite: default',
    'tabcluster/vite: VitePluginOptions',
  ]);
});

test('flags fail when one is gone, has lost a command, needs a value, or cannot be repeated', () => {
  const help = `Flags of run:
  --never-released   Is gone
  --out DIR          May be repeated
  --peers [N]        Had a default

Flags of run and serve:
  --workers N        Was for both`;
  expect(flagBreaks(help, parseCommand).map((line) => line.split(':')[0])).toEqual([
    'run --never-released',
    'run --out twice',
    'run --peers with no value',
    'serve --workers',
  ]);
});

test('routes fail when a page or a socket is gone', async ({ project }) => {
  const server = await project.serve(CHECKOUT, ['node', 'dist/cli/main.js', 'serve', '--port=0']);
  expect(await routeBreaks('GET /join.html\nGET /gone.html\nWebSocket /gone\n', server)).toEqual([
    'GET /gone.html: it gives 404',
    'WebSocket /gone: it is refused',
  ]);
});
