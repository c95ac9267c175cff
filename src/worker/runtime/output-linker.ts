import type { Encoder, Linker } from '../../core/codec/encoder.ts';
import { Refusal } from '../../core/codec/refusal.ts';
import { assertCopyable, classOf } from '../../core/shipping/classes.ts';
import { isLink, LINK, RESOURCE_IN_RECORD } from '../../core/shipping/links.ts';
import { writeNumberedLink, writeWellKnown } from '../../core/shipping/write-link.ts';
import type { TaskSuccess } from '../../core/task.ts';
import { classIds } from './unpack-function.ts';

/** Links what a task writes. No code leaves a worker: a class goes by the number that the driver gave it. */
export class OutputLinker implements Linker {
  readonly #classes = new Set<number>();
  readonly #broadcasts = new Set<number>();
  readonly #accumulators = new Set<number>();

  get carried(): TaskSuccess['carried'] {
    return {
      classes: [...this.#classes],
      broadcasts: [...this.#broadcasts],
      accumulators: [...this.#accumulators],
    };
  }

  writeLinked(value: object | symbol, encoder: Encoder): boolean {
    if (typeof value === 'symbol')
      return Symbol.keyFor(value) !== undefined && writeWellKnown(value, encoder);
    if (typeof value === 'function') {
      throw new Refusal('a function', 'A record holds data; give it a class with methods instead.');
    }
    if (!isLink(value)) return false;
    const link = value[LINK];
    if (link.kind === 'resource') throw new Refusal(...RESOURCE_IN_RECORD);
    if (!('id' in link)) return false;
    (link.kind === 'accumulator' ? this.#accumulators : this.#broadcasts).add(link.id);
    writeNumberedLink(encoder, link.kind, link.id);
    return true;
  }

  prepareClass(prototype: object): void {
    assertCopyable(prototype);
    if (classIds.has(prototype)) return;
    const what = `an instance of ${classOf(prototype).name}, a class that the driver does not know`;
    const advice =
      'Declare a class of your own outside the function. If a package does not export it, return plain data.';
    throw new Refusal(what, advice);
  }

  writeClass(prototype: object, encoder: Encoder): void {
    const id = classIds.get(prototype) as number;
    this.#classes.add(id);
    writeNumberedLink(encoder, 'classById', id);
  }
}
