/** Values that a package made on the driver, one for each way in which a package may keep their state. */
import { expect } from '@playwright/test';
import { test } from './cli.ts';

const PACKAGE = `
import { secret } from './secret.js';
class Hidden { constructor(n) { this.n = n; } twice() { return this.n * 2 + secret; } }
export class Model { constructor(n) { this.part = new Hidden(n); } }
export class Point { constructor(x) { this.x = this.#checked(x); } #checked(x) { return +x; } }
export const point = (x) => new Point(x);
export const hidden = (n) => new Hidden(n);
export class Vault { #n = 1; read() { return this.#n; } }
export const holding = (thing) => Object.assign(new Model(1), { thing });

export function counter(start) {
  let count = start;
  const tag = {};
  return { next: () => tag && ++count, peek: () => count };
}
export function random(seed) { return () => (seed = (seed * 48271) % 2147483647); }

const KEY = Symbol('key');
const weights = new WeakMap();
export class Weighed { constructor(n) { weights.set(this, n); } get weight() { return weights.get(this); } }
export class Keyed extends Model {
  constructor() { super(0); Object.defineProperty(this, KEY, { value: [1, 2] }); }
  *[Symbol.iterator]() { yield* this[KEY]; }
  [KEY.description]() { return super.toString(); }
}
export class Bound {
  step = 5;
  add = (n) => n + this.step;
  constructor() { this.times = this.times.bind(this, 2); }
  times(by, n) { return by * n * this.step; }
}
export const generated = (n) => new Function('part', 'const base = part.twice(); return function (x) { return base + x + part.n; }')(new Hidden(n));
export function views() {
  const bytes = new Uint8Array(8);
  const words = new Uint32Array(bytes.buffer, 4, 1);
  return (n) => ((bytes[4] = n), words[0]);
}
export const calling = (callback) => (n) => callback(n);

const pending = Promise.resolve();
const later = () => pending.then(String);
export const rarely = () => (n) => (n > 0 ? later() : 'fine');

const memory = new WebAssembly.Memory({ initial: 1 });
export class Handle { constructor() { this.address = 4096; } load() { return new Uint8Array(memory.buffer)[this.address]; } }
`;

const JOB = `import * as made from 'maker';
import { point } from 'maker';
const once = (fn) => sc.range(0, 1, 1, 1).map(fn).first();
const refusal = async (run) => { try { await run(); } catch ({ code, message }) { return code + ' ' + message; } };
const found = {};

const model = new made.Model(4);
const shared = sc.broadcast(model);
found.unexportedClass = await once(() => [model.part.twice(), shared.value.part.twice(), model instanceof made.Model]);
const part = await sc.range(0, 1, 1, 1).map(() => model.part).repartition(2).first();
found.returnedPart = [part.constructor === model.part.constructor, part.twice()];
found.asRecords = await sc.parallelize([made.hidden(1), made.hidden(2)]).map((each) => each.twice()).collect();
const points = await sc.range(0, 2, 1, 2).map((x) => point(x)).repartition(1).collect();
found.unnamedExport = points.map((each) => each instanceof made.Point && each.x);

const [one, other] = [made.counter(0), made.counter(0)];
const { peek, next } = made.counter(10);
found.sharedVariables = await once(() => [one.next(), one.next(), one.peek(), other.peek(), peek(), next(), peek()]);
const [a, b] = [made.random(1), made.random(1)];
found.separateVariables = await once(() => [a(), a() > 0, b()]);
found.eachTaskAfresh = await sc.range(0, 3, 1, 3).map(() => one.next()).collect();
one.next();
found.snapshot = [await once(() => one.peek()), other.peek()];

const [weighed, keyed, bound] = [new made.Weighed(7), new made.Keyed(), new made.Bound()];
found.hiddenFields = await once(() => [weighed.weight, [...keyed], keyed.key()]);
found.boundAndArrows = await once(() => [bound.add(1), bound.times(3)]);
const [sum, view] = [made.generated(1), made.views()];
found.generatedAndViews = await once(() => [sum(10), view(9)]);

const calls = sc.accumulator(0);
const countdown = made.calling((n) => (calls.add(1), n > 0 ? countdown(n - 1) : 'done'));
found.callbacks = [await once(() => countdown(2)), calls.value];

const [seldom, vault, handle, holder] = [made.rarely(), new made.Vault(), new made.Handle(), made.holding(Promise.resolve())];
found.unusedPart = await once(() => seldom(0));
const refusals = [
  await refusal(() => sc.range(1).map(() => handle.load())),
  await refusal(() => sc.range(1).map(() => vault.read())),
  await refusal(() => sc.range(1).map(() => holder)),
  await refusal(() => once(() => made.hidden(1))),
  await refusal(() => once(() => seldom(1))),
];
console.log(JSON.stringify({ found, refusals }));`;

for (const runtime of ['browser', 'node']) {
  test(`values that a package made work in tasks, or are refused, with --runtime ${runtime}`, async ({
    cli,
  }) => {
    cli.write('node_modules/maker/package.json', '{ "type": "module", "exports": "./index.js" }');
    cli.write('node_modules/maker/index.js', PACKAGE);
    cli.write('node_modules/maker/secret.js', 'export const secret = 100;');
    const { code, stdout, stderr } = await cli.run(JOB, '--runtime', runtime, '--workers', '1');
    expect([code, stderr]).toEqual([0, '']);
    const { found, refusals } = JSON.parse(stdout);
    expect(found).toEqual({
      unexportedClass: [108, 108, true],
      returnedPart: [true, 108],
      asRecords: [102, 104],
      unnamedExport: [0, 1],
      sharedVariables: [1, 2, 2, 0, 10, 11, 11],
      separateVariables: [48271, true, 48271],
      eachTaskAfresh: [1, 1, 1],
      snapshot: [1, 0],
      hiddenFields: [7, [1, 2], '[object Object]'],
      boundAndArrows: [6, 30],
      generatedAndViews: [113, 9],
      callbacks: ['done', 3],
      unusedPart: 'fine',
    });
    expect(refusals).toEqual([
      expect.stringMatching(
        /^UNSHIPPABLE Cannot ship .* `handle` is a value that owns WebAssembly memory.*sc\.resource/,
      ),
      expect.stringMatching(
        /^UNSHIPPABLE Cannot ship .* `vault` is an instance of Vault, whose #private.*sc\.resource/,
      ),
      expect.stringMatching(
        /^UNSHIPPABLE Cannot ship .* `holder` .* `thing` is an instance of Promise.*sc\.resource/,
      ),
      expect.stringMatching(
        /^UNSHIPPABLE .* an instance of Hidden, a class that the driver does not know.*plain data/,
      ),
      expect.stringMatching(/^UNSHIPPABLE .* uses `pending`, which is an instance of Promise.*sc\.resource/),
    ]);
  });
}
