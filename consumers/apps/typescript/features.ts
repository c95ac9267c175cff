// What only a real compiler gets right, on the driver and in tasks. Every build of this file must give one report.
import { median } from 'd3-array';
import { type Context, TaskContext } from 'tabcluster';
import { doubled, type Reading, Unit } from './units.js';

class Tags {
  // biome-ignore format: with no semicolon, the next method must not be taken for a setter
  private set!: Set<string>
  add(tag: string): number {
    this.set ??= new Set();
    return this.set.add(tag).size;
  }
}

enum Kind {
  A = `a`,
  B = 'b',
  Default = B,
}

// biome-ignore format: the line break is the point
function cast() {
  return <{
    a: number }>{ a: 1 };
}

const ran: string[] = [];
namespace Statistics {
  ran.push('namespace');
  export const offset = 100;
  export function middle(values: number[]): number {
    return offset + (median(values) ?? 0);
  }
}

function plusOne(_: undefined, _context: ClassFieldDecoratorContext) {
  return (value: number) => value + 1;
}

function atMost(limit: number) {
  return <This>({ set }: ClassAccessorDecoratorTarget<This, number>) => ({
    set(this: This, value: number) {
      set.call(this, Math.min(value, limit));
    },
  });
}

class Meter {
  constructor(readonly start: number) {}
  read(): number {
    return this.start;
  }
}

class ScaledMeter extends Meter {
  @plusOne scale = 2;
  @doubled override read(): number {
    return super.read() * this.scale;
  }
}

class Tank {
  static accessor spare = 7;
  @atMost(9) accessor level = 0;
  #reserve = 1;
  @doubled total(): number {
    return this.level + this.#reserve + Tank.spare;
  }
}

class Counter {
  accessor count = 0;
}

function open(name: string, log: string[]): Disposable & AsyncDisposable {
  return {
    [Symbol.dispose]: () => void log.push(`closed ${name}`),
    [Symbol.asyncDispose]: async () => void log.push(`closed ${name} later`),
  };
}

function inspect(reading: Reading): number {
  using _guard = open('guard', []);
  return [reading]
    .filter(({ unit }) => unit === Unit.Metre)
    .map(({ value }) => value)
    .reduce((a, b) => a + b); // fails here
}

export async function report(sc: Context): Promise<object> {
  const one = sc.parallelize([5], 1);
  const plainFeatures = () => [
    new Tags().add('a'),
    Object.values(Kind),
    cast(),
    ran,
    Statistics.middle([1, 2, 9]),
  ];
  const [meter] = await one.map((start) => new ScaledMeter(start)).collect();
  const failure = await sc
    .parallelize<Reading>([{ value: 1, unit: Unit.Foot }])
    .map(inspect)
    .count()
    .catch((error) => error);
  const refusal = await (async () => sc.parallelize([new Tank()]))().catch((error) => error);

  return {
    onDriver: plainFeatures(),
    inTask: await one.map(plainFeatures).first(),
    partition: await one.map(() => TaskContext.get().partitionId).first(),
    decorated: [await one.map((start) => new ScaledMeter(start).read()).first(), meter?.read()],
    accessors: await one
      .map((level) => {
        const [tank, counter] = [new Tank(), new Counter()];
        tank.level = level * 10;
        counter.count += level;
        return [tank.level, tank.total(), counter.count];
      })
      .first(),
    declaredInTask: await one
      .map((n) => {
        enum Step {
          Small = 1,
          Large = Small * 10,
        }
        class Local {
          @atMost(3) accessor size = 0;
          @doubled step(): number {
            return this.size * Step.Large;
          }
        }
        const local = new Local();
        local.size = n;
        return local.step();
      })
      .first(),
    disposed: await one
      .mapPartitions(async () => {
        const log: string[] = [];
        {
          using _first = open('first', log);
          await using _second = open('second', log);
          log.push('body');
        }
        return log;
      })
      .collect(),
    refusal: [refusal.code, /#private/.test(refusal.message)],
    failedAt: failure.task.location.replace(/.*\//, ''),
  };
}
