/**
 * Records and accumulator updates name classes, broadcasts and accumulators by ids that hold for one driver alone. A
 * named checkpoint numbers them by their place in its lineage, which is the same in every run that may reuse it.
 */

import { damaged } from '../../core/codec/bytes.ts';
import type { Resolver } from '../../core/codec/decoder.ts';
import type { Linker } from '../../core/codec/encoder.ts';
import { Tag } from '../../core/codec/format.ts';
import { BlockEncoder, readRecords } from '../../core/codec/records.ts';
import { Refusal } from '../../core/codec/refusal.ts';
import { isLink, LINK, ValueLinkKind } from '../../core/shipping/links.ts';
import { writeNumberedLink, writeWellKnown } from '../../core/shipping/write-link.ts';
import type { DriverAccumulator } from '../shared/driver-accumulator.ts';
import { DriverBroadcast } from '../shared/driver-broadcast.ts';
import type { Dependency, ShippedClass } from '../shipping/dependency.ts';

/** What a record can refer to. */
export type Referent = ShippedClass | DriverBroadcast | DriverAccumulator;

export function isReferent(dependency: Dependency): dependency is Referent {
  return dependency.kind !== 'code' && dependency.kind !== 'resource';
}

type Kind = Referent['kind'];

/** Numbers referents in the order in which they are added. It keeps none of them alive. */
export class ReferentTable {
  readonly #entries: { kind: Kind; id: number; referent: WeakRef<Referent> }[] = [];
  readonly #indexes = new Map<string, number>();

  /** Gives its index. A class has one for all the snapshots that were shipped of it. */
  add(referent: Referent): number {
    return this.#add(referent.kind, referent.id, new WeakRef(referent));
  }

  /** Adds those of another table, and gives their indexes here. */
  addAll(other: ReferentTable): number[] {
    return other.#entries.map(({ kind, id, referent }) => this.#add(kind, id, referent));
  }

  indexOf(kind: Kind, id: number): number | undefined {
    return this.#indexes.get(`${kind} ${id}`);
  }

  at(index: number | undefined): Referent | undefined {
    return index === undefined ? undefined : this.#entries[index]?.referent.deref();
  }

  /** Reads what was written with other ids. `indexOf` finds the referent that such an id stood for. */
  resolver(indexOf: (kind: Kind, id: number) => number | undefined): Resolver {
    const find = (kind: Kind, id: number): Referent => {
      const referent = this.at(indexOf(kind, id));
      if (referent?.kind !== kind) throw damaged(`it names a ${kind} that its job does not have`);
      return referent;
    };
    return {
      readLinked({ input }) {
        const link = input.byte();
        if (link === ValueLinkKind.registeredSymbol) return Symbol.for(input.text());
        if (link > ValueLinkKind.accumulator) throw damaged('it holds code');
        const referent = find(
          link === ValueLinkKind.accumulator ? 'accumulator' : 'broadcast',
          input.count(),
        );
        const isValue = link === ValueLinkKind.broadcastValue && referent instanceof DriverBroadcast;
        return isValue ? referent.value : (referent as DriverAccumulator | DriverBroadcast).handle;
      },
      readClass({ input }) {
        if (input.byte() !== Tag.linked || input.byte() !== ValueLinkKind.classById)
          throw damaged('it holds code');
        return (find('class', input.count()) as ShippedClass).definition.prototype as object;
      },
    };
  }

  /** Writes each referent as its index here, or as its id in this driver. */
  linker(numbering: 'index' | 'id'): Linker {
    const classes = new Map<unknown, number>();
    for (const { referent } of this.#entries) {
      const shipped = referent.deref();
      if (shipped?.kind === 'class') classes.set(shipped.definition.prototype, shipped.id);
    }
    const numberOf = (kind: Kind, id: number | undefined): number => {
      const index = id === undefined ? undefined : this.indexOf(kind, id);
      if (index === undefined) throw new Refusal(`a ${kind} that is no part of the checkpoint's lineage`);
      return numbering === 'index' ? index : (id as number);
    };
    return {
      prepareClass() {},
      writeClass: (prototype, encoder) =>
        writeNumberedLink(encoder, 'classById', numberOf('class', classes.get(prototype))),
      writeLinked(value, encoder) {
        if (typeof value === 'symbol') return writeWellKnown(value, encoder);
        const link = isLink(value) ? value[LINK] : undefined;
        if (!link || !('id' in link)) return false;
        writeNumberedLink(
          encoder,
          link.kind,
          numberOf(link.kind === 'accumulator' ? link.kind : 'broadcast', link.id),
        );
        return true;
      },
    };
  }

  #add(kind: Kind, id: number, referent: WeakRef<Referent>): number {
    const index = this.indexOf(kind, id) ?? this.#entries.length;
    this.#indexes.set(`${kind} ${id}`, index);
    if (!this.at(index)) this.#entries[index] = { kind, id, referent };
    return index;
  }
}

/** A block of records with its links numbered anew. */
export function renumber(block: Uint8Array, resolver: Resolver, linker: Linker): Uint8Array {
  const encoder = new BlockEncoder(linker);
  for (const batch of readRecords(block, resolver))
    for (let index = 0; index < batch.length; index++) encoder.add(batch[index]);
  return encoder.finish();
}
