import { inspect } from 'node-inspect-extracted';
import { FlatMap } from '../core/flat-map.ts';
import { Accumulator } from '../driver/accumulator.ts';
import { Context } from '../driver/context.ts';
import { RDD } from '../driver/rdd.ts';
import { Resource } from '../driver/resource.ts';
import { format } from './format.ts';

function printAs<Handle>(kind: { prototype: Handle }, print: (handle: Handle) => unknown): void {
  Object.defineProperty(kind.prototype, inspect.custom, {
    configurable: true,
    value(this: Handle) {
      return print(this);
    },
  });
}

/**
 * Makes contexts, RDDs and other handles print as a short summary. Printing their fields would dump the whole cluster.
 */
export function teachHandlesToPrint(): void {
  printAs(Context, (sc) => `[Context ${sc.appName}]`);
  printAs(FlatMap, (table) => new Map(table));
  printAs(
    RDD,
    (rdd) => `[RDD of ${rdd.getNumPartitions()} partitions: await collect() or take(n) for its records]`,
  );
  printAs(Resource, ({ id }) => `[Resource ${id}: read its value in a task]`);
  printAs(Accumulator, ({ id, value }) => `[Accumulator ${id}: ${format('%O', value)}]`);
}
