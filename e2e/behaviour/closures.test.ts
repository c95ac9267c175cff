import { hostObject } from 'platform-under-test';
import { type Context, closure, createContext, TaskContext } from 'tabcluster';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { contextForTest, errorOf } from './shared-context.ts';

// With one worker, whatever could leak from one task to the next does.
let sc: Context;
beforeAll(async () => {
  sc = await createContext({ workers: 1 });
  sc.setLogLevel('error');
});
afterAll(() => sc.stop());

const inTask = <Result>(fn: (record: number) => Result) => sc.parallelize([2]).map(fn).first();
const inThreeTasks = <Result>(fn: (record: number) => Result) => sc.range(0, 3, 1, 3).map(fn).collect();
const untransformed = <Fn>(source: string): Fn => new Function(`return ${source}`)();

describe('outer variables', () => {
  test('are taken as they were when the function was handed over', async () => {
    let factor = 2;
    const config = { offset: [1] };
    const scale = (x: number) => x * factor + config.offset[0];
    const before = sc.range(3).map(scale);
    factor = 10;
    config.offset[0] = 5;
    const after = sc.range(3).map(scale);
    factor = 0;
    expect([await before.collect(), await after.collect()]).toEqual([
      [1, 3, 5],
      [5, 15, 25],
    ]);
  });

  test('stay so through the last merge of an action', async () => {
    let glue = '-';
    const join = (a: string, b: string) => a + glue + b;
    const letters = sc.parallelize('abcde', 5);
    const joined = Promise.all([
      letters.reduce(join),
      letters.treeReduce(join),
      letters.fold('', join),
      letters.treeAggregate('', (_, letter) => letter, join),
    ]);
    glue = '+';
    expect(await joined).toEqual(['a-b-c-d-e', 'a-b-c-d-e', '--a--b--c--d--e', 'a-b-c-d-e']);
  });

  test('stay so in that merge when they are a broadcast, or can no longer be shipped', async () => {
    const style: { glue: unknown } = { glue: '-' };
    const shared = sc.broadcast(style);
    const letters = sc.parallelize('abc', 3);
    const joined = Promise.all([
      letters.reduce((a, b) => a + shared.value.glue + b),
      letters.reduce((a, b) => a + style.glue + b),
    ]);
    style.glue = hostObject.value;
    expect(await joined).toEqual(['a-b-c', 'a-b-c']);
  });

  test('cost that merge no task when they have not changed', async () => {
    const own = await contextForTest({ workers: 1 });
    const style = { glue: '-' };
    expect(await own.parallelize('abc', 3).reduce((a, b) => a + style.glue + b)).toBe('a-b-c');
    expect((await own.status()).tasks.succeeded).toBe(3);
  });

  test('belong to their own turn of a loop', async () => {
    let rdd = sc.parallelize(['']);
    for (let turn = 0; turn < 3; turn++) rdd = rdd.map((text) => text + turn);
    expect(await rdd.first()).toBe('012');
  });

  test('stay behind when they are not named, or are shadowed', async () => {
    const element = hostObject.value;
    const holder = { element: 1 };
    const shadowing = (element: number) => {
      const sc = { element };
      return sc.element + holder.element;
    };
    expect([await inTask(shadowing), element]).toEqual([3, hostObject.value]);
  });

  test('are found in destructuring, default parameters and hoisted declarations', async () => {
    const { key, fallback } = { key: 'a', fallback: 7 };
    const pick = ({ [key]: value = fallback }: Record<string, number>, extra = later()) => value + extra;
    expect(await inTask((x) => [pick({}), pick({ a: x }, 0), { fallback }])).toEqual([21, 2, { fallback }]);
    function later() {
      return twice();
      function twice() {
        return fallback * 2;
      }
    }
  });

  test('may be recursive and mutually recursive helpers', async () => {
    const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));
    function isEven(n: number): boolean {
      return n === 0 || isOdd(n - 1);
    }
    function isOdd(n: number): boolean {
      return n !== 0 && isEven(n - 1);
    }
    expect(await inTask((x) => [factorial(x + 3), isEven(x), isOdd(x)])).toEqual([120, true, false]);
  });

  test('may be generators and async functions', async () => {
    function* Twice(x: number) {
      yield* [x, x];
    }
    const add = async (a: number, b: number) => a + b;
    const rdd = sc.range(0, 3, 1, 1).flatMap(Twice);
    expect(await rdd.mapPartitions(async (xs) => [await add([...xs].length, 1)]).first()).toBe(7);
  });

  test('keep the references that they share', async () => {
    const start = { name: 'a' };
    const distances = new Map([[start, 0]]);
    expect(await inTask(() => distances.get(start))).toBe(0);
  });

  test('include `this` in an arrow function of a method or a field', async () => {
    class Scaler {
      factor = 3;
      scale = (x: number) => x * this.factor;
      run() {
        return sc
          .parallelize([2])
          .map((x) => this.scale(x) + this.factor)
          .first();
      }
    }
    expect([await new Scaler().run(), await inTask(new Scaler().scale)]).toEqual([9, 6]);
    expect(await errorOf(() => inTask(() => new Scaler().run()))).toMatchObject({
      code: 'UNSHIPPABLE',
      message: expect.stringContaining('`sc`, which is the context'),
    });
  });
});

describe('classes', () => {
  class Shape {
    static unit = 'cm';
    static square(side: number) {
      return new Square(side);
    }
    get area() {
      return 0;
    }
    describe() {
      return `${this.area} ${Shape.unit}`;
    }
  }
  class Square extends Shape {
    constructor(readonly side: number) {
      super();
    }
    override get area() {
      return this.side ** 2;
    }
    override describe() {
      return `square of ${super.describe()}`;
    }
  }

  test('keep their inheritance, getters and current statics', async () => {
    Shape.unit = 'm';
    const described = inTask((x) => [Shape.square(x).describe(), Square.unit]);
    Shape.unit = 'cm';
    expect(await described).toEqual(['square of 4 m', 'm']);
  });

  test('may hold their own instances as statics', async () => {
    class Colour {
      static RED = new Colour('red');
      static GREEN = new Colour('green');
      constructor(readonly name: string) {}
      next() {
        return this === Colour.RED ? Colour.GREEN : Colour.RED;
      }
    }
    const chosen = Colour.RED;
    expect(await inTask(() => [chosen === Colour.RED, chosen.next().name])).toEqual([true, 'green']);
  });

  test('bring the current value of a private static', async () => {
    class Unit {
      static #known = new Map<string, Unit>();
      static #seed = Math.random();
      constructor(readonly metres: number) {}
      static define(name: string, metres: number) {
        Unit.#known.set(name, new Unit(metres));
      }
      static read(name: string) {
        return [Unit.#known.get(name)?.metres, Unit.#seed];
      }
    }
    Unit.define('km', 1000);
    expect(await inTask(() => Unit.read('km'))).toEqual(Unit.read('km'));
  });

  test('bring methods that were replaced or mixed in afterwards', async () => {
    class Greeter {
      declare loud: string;
      greet() {
        return 'hello';
      }
    }
    Greeter.prototype.greet = () => 'patched';
    Object.defineProperty(Greeter.prototype, 'loud', {
      get() {
        return this.greet().toUpperCase();
      },
    });
    expect(await inTask(() => new Greeter().loud)).toBe('PATCHED');
  });

  test('may extend Map, Error and Array', async () => {
    class Tally extends Map<string, number> {
      label = 'tally';
      override get(key: string) {
        return super.get(key) ?? 0;
      }
    }
    class HttpError extends Error {
      status = 404;
    }
    class Stack extends Array<number> {
      get top() {
        return this.at(-1);
      }
    }
    const given = [new Tally([['a', 1]]), new HttpError('gone'), Stack.from([1, 2]) as Stack] as const;
    const read = ([tally, error, stack]: typeof given) => [
      [tally.get('a'), tally.get('b'), tally.label],
      [error instanceof HttpError, error.message, error.status],
      stack.top,
    ];
    expect(await inTask(() => read(given))).toEqual(read(given));
    expect(read(await inTask(() => given))).toEqual(read(given));
  });

  test('may be constructors from before `class`', async () => {
    function Animal(this: { name: string }, name: string) {
      this.name = name;
    }
    Animal.kingdom = 'animals';
    Animal.prototype.speak = function () {
      return `${this.name} says ${this.sound}`;
    };
    function Dog(this: { name: string }, name: string) {
      Animal.call(this, name);
    }
    Dog.prototype = Object.create(Animal.prototype, { constructor: { value: Dog } });
    Object.setPrototypeOf(Dog, Animal);
    Object.defineProperty(Dog.prototype, 'sound', { get: () => 'woof' });
    Dog.prototype[Symbol.iterator] = function* () {
      yield this.name;
    };
    const rex = Reflect.construct(Dog, ['Rex']);
    const read = () => [rex.speak(), [...rex], rex instanceof Animal, Reflect.get(Dog, 'kingdom')];
    expect(await inTask(read)).toEqual(['Rex says woof', ['Rex'], true, 'animals']);
    expect((await inTask(() => Reflect.construct(Dog, ['Fido']))).speak()).toBe('Fido says woof');
  });

  test('may be constructors whose prototype was replaced', async () => {
    function counter() {}
    counter.prototype = { next: () => 1 };
    expect(await inTask(() => Reflect.construct(counter, []).next())).toBe(1);
  });

  test('hold for instanceof across functions, broadcasts and shuffles', async () => {
    const shared = sc.broadcast(new Square(1));
    const checks = await sc
      .range(2)
      .map((x) => new Square(x))
      .repartition(1)
      .map((shape) => [shape instanceof Square, shape instanceof Shape, shared.value instanceof Square])
      .collect();
    expect(checks.flat()).toEqual(Array(6).fill(true));
    expect(await inTask(() => new Shape() instanceof Square)).toBe(false);
  });

  test('give instances their methods after sources, caches, shuffles and results', async () => {
    const cached = sc.parallelize([new Square(1), new Square(2), new Square(1)], 2).cache();
    await cached.count();
    const distinct = cached.distinct().sortBy((square) => square.area);
    expect(await distinct.map((square) => square.describe()).collect()).toEqual([
      'square of 1 cm',
      'square of 4 cm',
    ]);
    expect(await distinct.collect()).toStrictEqual([new Square(1), new Square(2)]);
  });

  test('may have #private members while their instances stay in the task', async () => {
    class Secret {
      #value = 5;
      reveal() {
        return this.#value;
      }
    }
    expect(await inTask(() => new Secret().reveal())).toBe(5);
    expect(await errorOf(() => inTask(() => new Secret()))).toMatchObject({ code: 'UNSHIPPABLE' });
  });
});

test('handles work in objects, maps, class fields, other broadcasts and records', async () => {
  const rate = sc.broadcast(10);
  const seen = sc.accumulator(0);
  class Holder {
    parts = new Map([['only', [{ rate, seen }]]]);
  }
  const outer = sc.broadcast({ holder: new Holder() });
  const handles = sc.range(2).flatMap(() => outer.value.holder.parts.get('only') ?? []);
  const records = handles.union(sc.parallelize([{ rate, seen }])).repartition(2);
  await records.foreach((record) => record.seen.add(record.rate.value));
  expect(seen.value).toBe(30);
  expect((await records.first()).rate).toBe(rate);
});

describe('without the transform', () => {
  test('a self-contained function or method works', async () => {
    expect(await inTask(untransformed('(x) => x + 1'))).toBe(3);
    expect(await inTask(untransformed('({ double(x) { return x * 2 } }).double'))).toBe(4);
  });

  test('closure() names what is captured, as it is at hand-over', async () => {
    const values = { prices: sc.broadcast([0, 0, 7]), tax: 1 };
    const fn = closure(
      values,
      untransformed<() => (x: number) => number>('({ prices, tax }) => (x) => prices.value[x] + tax'),
    );
    expect(fn(2)).toBe(8);
    const result = inTask(fn);
    values.tax = 100;
    expect(await result).toBe(8);
  });

  test('an outer variable is an error that points to the plugin and closure()', async () => {
    const { message } = await errorOf(() => inTask(untransformed('((rate) => (x) => x * rate)(2)')));
    expect(message).toMatch(/rate is not defined.*plugin.*closure/);
  });
});

test('built-ins work when passed directly or captured', async () => {
  const { max } = Math;
  const json = JSON;
  expect(await sc.parallelize(['4', '9']).map(Number).map(Math.sqrt).collect()).toEqual([2, 3]);
  expect(await sc.parallelize(['10', '', '10'], 1).filter(Boolean).map(parseInt).collect()).toEqual([10, 10]);
  expect(await inTask((x) => json.stringify([max(x, 3)]))).toBe('[3]');
});

describe('what a task captures is read-only', () => {
  let n = 0;
  const results: number[] = [];
  const nested = { inner: { count: 0, list: [2, 1] } as { count?: number; list: number[] } };
  const [map, set, date] = [new Map(), new Set(), new Date(0)];
  const large = Array.from({ length: 200_000 }, (_, index) => index + 0.5);
  class Counter {
    static count = 0;
    step = 1;
  }

  test.each<[string, () => unknown]>([
    ['n += 1', () => (n += 1)],
    ['a destructuring assignment', () => ([n] = [1])],
    ['push', () => results.push(1)],
    ['length', () => (nested.inner.list.length = 0)],
    ['pop', () => nested.inner.list.pop()],
    ['sort', () => nested.inner.list.sort()],
    ['a nested field', () => (nested.inner.count = 1)],
    ['delete', () => delete nested.inner.count],
    ['Object.defineProperty', () => Object.defineProperty(nested, 'inner', { value: 1 })],
    ['Map.set', () => map.set(1, 1)],
    ['Set.add', () => set.add(1)],
    ['Date.setTime', () => date.setTime(1)],
    ['a static', () => Counter.count++],
    ['a prototype', () => Object.assign(Counter.prototype, { count: 1 })],
    ['a value over 1 MiB', () => large.push(1)],
  ])('%s is an error that points to accumulators', async (_, write) => {
    const error = await errorOf(() => inTask(write));
    expect(error).toMatchObject({ code: 'READ_ONLY', task: { attempts: 1 } });
    expect(error.message).toMatch(/closures\.test\.ts:\d+.*accumulator.*mapPartitions/);
  });

  test("a user's own TypeError is not taken for such a write", async () => {
    const error = await errorOf(() =>
      inTask(() => {
        throw new TypeError('This account is read-only');
      }),
    );
    expect(error.code).toBe('TASK_FAILED');
  });
});

describe('a write that cannot be guarded stays in its task', () => {
  class Box {
    count = 0;
    constructor(readonly padding = '') {}
  }
  class Singleton {
    static #only = new Singleton();
    count = 0;
    static next() {
      return ++Singleton.#only.count;
    }
  }
  function Legacy() {}
  Legacy.prototype.count = 0;
  const [small, large] = [new Box(), new Box('x'.repeat(2 ** 21))];
  const [bytes, manyBytes] = [new Uint8Array(1), new Uint8Array(2 ** 21)];
  const pattern = /a/g;

  test.each<[string, () => number]>([
    ['an instance', () => ++small.count],
    ['an instance over 1 MiB', () => ++large.count],
    ['a typed array', () => ++bytes[0]],
    ['a typed array over 1 MiB', () => ++manyBytes[0]],
    ['a global regular expression', () => Number(pattern.test('a'))],
    ['a private static', () => Singleton.next()],
    ['a prototype', () => ++Legacy.prototype.count],
    [
      'what closure() builds',
      closure({}, untransformed<() => () => number>('() => { let n = 0; return () => ++n }')),
    ],
  ])('%s', async (_, next) => {
    expect([...(await inThreeTasks(next)), ...(await inThreeTasks(next))]).toEqual([1, 1, 1, 1, 1, 1]);
  });
});

describe('what cannot be shipped is an error at the transformation, with its path', () => {
  class Secret {
    #value = 1;
    reveal() {
      return this.#value;
    }
  }

  test.each<[string, () => unknown]>([
    ['the context', () => sc],
    ['an RDD', () => sc.range(1)],
    [hostObject.called, () => hostObject.value],
    ['a bound function', () => Math.max.bind(null)],
    ['#private', () => new Secret()],
    ['#private', () => sc.accumulator(0).add],
    ['a Promise', () => Promise.resolve()],
    ['WeakMap', () => new WeakMap()],
    ['a symbol', () => Symbol('local')],
  ])('%s', async (what, make) => {
    const config = { logger: { element: make() } };
    const error = await errorOf(() => void sc.range(1).map(() => config));
    expect(error.code).toBe('UNSHIPPABLE');
    expect(error.message).toContain('`config.logger.element`');
    expect(error.message).toContain(what);
  });

  test('through the helper that names it', async () => {
    const nodes = [hostObject.value];
    const helper = () => nodes.length;
    const { message } = await errorOf(() => sc.range(1).map(() => helper()));
    expect(message).toContain('`nodes[0]` (reached through helper)');
  });

  test('a variable that is not initialised yet', async () => {
    const failure = errorOf(() => sc.range(1).map(() => late));
    const late = 1;
    expect((await failure).message).toContain('`late` is not initialised yet');
  });
});

describe('a captured value over 1 MiB', () => {
  test('is one broadcast with one warning, however many functions name it', async () => {
    const own = await contextForTest({ workers: 1 });
    const warnings: string[] = [];
    own.on('log', ({ message }) => warnings.push(message));
    const [under, table] = [new Uint8Array(2 ** 20 - 100), new Uint8Array(2 ** 20 + 100).fill(3)];
    const rdd = own
      .range(4)
      .map((x) => table[x] + under[x])
      .filter((x) => x === table[0]);
    expect(await rdd.sum()).toBe(12);
    expect((await own.status()).broadcasts.map(({ name }) => name)).toEqual(['table']);
    expect(warnings).toEqual([expect.stringContaining('`table`')]);
  });

  test('keeps the references that it shares with other variables', async () => {
    const own = await contextForTest({ workers: 1 });
    own.setLogLevel('error');
    const nodes = Array.from({ length: 2000 }, (_, id) => ({ id, label: String(id).padEnd(1000) }));
    const start = nodes[7];
    const reversed = nodes.toReversed();
    const rdd = own.range(1).map(() => [nodes.indexOf(start), reversed.indexOf(nodes[0])]);
    expect(await rdd.first()).toEqual([7, 1999]);
    expect((await own.status()).broadcasts.map(({ name }) => name)).toEqual(['nodes']);
  });
});

describe("a task's error", () => {
  test('has its message, place, partition and attempts, and leaves the context usable', async () => {
    const check = (x: number) => {
      if (x === 2) throw new RangeError(`bad ${x} at attempt ${TaskContext.get().attempt}`);
    };
    const error = await errorOf(() => inThreeTasks((x) => check(x)));
    expect(error).toMatchObject({ code: 'TASK_FAILED', task: { partitionId: 2, attempts: 4 } });
    expect(error.cause).toBeInstanceOf(RangeError);
    expect(error.message).toMatch(/closures\.test\.ts:\d+ \(partition 2 .* 4 attempts\).*bad 2 at attempt 3/);
    const { default: text } = await import('./closures.test.ts?raw');
    const line = Number(error.task?.location?.split(':').at(-1));
    expect(text.split('\n')[line - 1]).toContain('throw new RangeError(`bad');
    expect(await inTask((x) => x)).toBe(2);
  });

  test.each(['keyBy', 'groupBy'] as const)('says what to use when %s gives a promise', async (operator) => {
    const error = await errorOf(() =>
      sc
        .range(1)
        [operator](async () => true)
        .count(),
    );
    expect(error.message).toContain('Await in a map before it');
  });
});

test('an inline function that expects an index is warned that it gets none', async () => {
  const warnings: string[] = [];
  const context = await createContext({ workers: 1 });
  context.on('log', ({ message }) => warnings.push(message));
  const numbers = context.range(3);
  const scale = (n: number, factor?: number) => n * (factor ?? 2);
  expect(await numbers.map(scale).reduce((a, b) => a + b)).toBe(6);
  expect(warnings).toEqual([]);
  numbers.filter((_, index?: number) => index !== 0);
  await numbers.foreach((_, _index?: number) => {});
  expect(warnings).toEqual([
    expect.stringMatching(/filter gets one argument.*zipWithIndex/),
    expect.stringContaining('foreach gets one argument'),
  ]);
  await context.stop();
});
