/** The driver's side of values that packages made: which values those are, and how each is written. */
import type { Encoder } from '../core/codec/encoder.ts';
import { type Callable, isClassSyntax } from '../core/shipping/classes.ts';
import { PACKAGE_VALUES, type PackagePacker, type PackHost } from '../core/shipping/package-values.ts';
import { type Closure, type ClosureReader, isPackageFunction } from './closure.ts';
import type { Batch, Ref, Shell, Site } from './format.ts';
import { generate, isMadeByGenerated, readGenerated } from './generated.ts';
import { Singletons } from './globals.ts';
import { type GraphNode, Reach, ValueGraph, type Walk } from './graph.ts';
import { HiddenState } from './hidden-state.ts';
import { ownerOf, PackagePrototypes } from './kinds.ts';
import unpackCode from './unpack.ts?embedded';

/** The graph of one top-level value of an encoding. The worker knows it by its token. */
interface Session {
  graph: ValueGraph;
  token: object;
}

const OWNS_WASM = 'a value that owns WebAssembly memory, which cannot be copied';

class Packer implements PackagePacker {
  readonly generate = generate;
  readonly #read: ClosureReader;
  readonly #prototypes: PackagePrototypes;
  readonly #hiddenState: HiddenState;
  readonly #sessions = new WeakMap<Encoder, Session>();
  /** Reading a function may be slow. Its variables do not change during a shipment, which is synchronous. */
  #closures = new WeakMap<object, Closure>();
  #shipment: WeakRef<object> | undefined;

  constructor(read: ClosureReader) {
    this.#read = (fn, holder) => {
      const closure =
        this.#closures.get(fn) ?? (isMadeByGenerated(fn) ? readGenerated(fn) : read(fn, holder));
      // With another holder, a function that was refused may be read after all.
      if (closure && !closure.site.refusal) this.#closures.set(fn, closure);
      return closure;
    };
    this.#prototypes = new PackagePrototypes(this.#read);
    this.#hiddenState = new HiddenState(this.#read, this.#prototypes, () => this.#newGraph(() => false));
  }

  write(value: object, encoder: Encoder, host: PackHost): boolean {
    if (host.shipment !== this.#shipment?.deref()) {
      this.#shipment = new WeakRef(host.shipment);
      this.#closures = new WeakMap();
    }
    if (typeof value === 'function') {
      if (!isPackageFunction(value, this.#read)) return false;
    } else {
      const verdict = this.#hiddenState.of(value, host);
      if (verdict === 'wasm') throw host.refusal(OWNS_WASM);
      if (verdict === 'none') return false;
    }
    const { graph, token } = this.#sessionOf(encoder, host);
    const walk = graph.walk(
      value,
      typeof value === 'function' && isClassSyntax(value) ? Reach.code : Reach.own,
    );
    if (graph.hasWasmMemory) throw host.refusal(OWNS_WASM);
    refuseWithheld(walk, host);

    const exported: [GraphNode, Ref][] = [];
    const numbered: GraphNode[] = [];
    const classesOfData = classesOfDataIn(walk);
    for (const node of walk.nodes.filter(({ closure }) => closure)) {
      const fn = node.value as Callable;
      const imported = host.importedClass(fn);
      if (imported) exported.push([node, graph.addOutside(imported)]);
      else if (classesOfData.has(fn) || host.isShippedClass(fn)) numbered.push(node);
    }
    const sites = assignSites(walk);
    const remembered = walk.nodes.filter(isRemembered);
    const { nodes, ...parts } = walk;
    const batch: Batch = {
      ...parts,
      shells: nodes.map(({ shell }) => shell as Shell),
      remembered: remembered.map(({ ref }) => ref),
      exported: exported.map(([copy, own]) => [copy.ref, own]),
      numbered: numbered.map(({ ref }) => ref),
    };

    host.writeUnpacker(unpackCode, encoder);
    encoder.write(token);
    host.writeConstant(sites, encoder);
    encoder.write(batch);
    const own = new Set(exported.map(([, ref]) => ref));
    const outside = nodes.filter(({ shell }) => shell?.[0] === 'outside');
    for (const { ref, value } of outside) if (own.has(ref)) encoder.write(value);
    for (const { value } of remembered) encoder.remember(value as object);
    for (const { ref, value } of outside) if (!own.has(ref)) encoder.write(value);
    for (const { value } of numbered) host.writeClassNumber(value as Callable, encoder);
    return true;
  }

  #newGraph(isOutside: (value: object) => boolean): ValueGraph {
    const singletons = new Singletons(this.#prototypes.hasInstance);
    return new ValueGraph({ read: this.#read, singletons, isOutside });
  }

  #sessionOf(encoder: Encoder, host: PackHost): Session {
    const known = this.#sessions.get(encoder);
    if (known && encoder.hasMet(known.token)) return known;
    // An object that is already in the encoding stays that one object.
    const isOutside = (value: object): boolean =>
      host.belongsToDriver(value) || (typeof value === 'object' && encoder.hasMet(value));
    const session = { graph: this.#newGraph(isOutside), token: [] };
    this.#sessions.set(encoder, session);
    return session;
  }
}

function refuseWithheld({ nodes }: Walk, host: PackHost): void {
  for (const { shell, reach, value, name } of nodes) {
    if (shell?.[0] !== 'withheld') continue;
    const [, , what] = shell;
    if (name === '') throw host.refusal(what);
    if (reach === Reach.own || (reach === Reach.held && typeof value === 'object'))
      throw host.refusal(`a value that a package made, and its \`${name}\` is ${what}`);
  }
}

/** The classes of the objects that a value shows. A task may well put one of those objects in a record. */
function classesOfDataIn({ nodes }: Walk): Set<object | undefined> {
  const own = nodes.filter(({ reach, value }) => reach === Reach.own && typeof value === 'object');
  return new Set(own.map(({ value }) => ownerOf(Object.getPrototypeOf(value) ?? {})));
}

/** The user's own classes are written after the shells, so their prototypes are not there to be remembered. */
function isRemembered({ shell, exports }: GraphNode): boolean {
  return !exports && !/^(?:symbol|global|outside|withheld|prototype)$/.test(shell?.[0] ?? '');
}

/** Gives the distinct texts of a walk's functions, and points the shell of each function to its own. */
function assignSites({ nodes, borrowings }: Walk): Site[] {
  const borrowedBy = new Map<Ref, string[]>();
  for (const { node, name } of borrowings) borrowedBy.set(node, [...(borrowedBy.get(node) ?? []), name]);
  const sites: Site[] = [];
  const indexes = new Map<string, Map<string, number>>();
  for (const { ref, shell, closure } of nodes) {
    if (shell?.[0] !== 'function' || !closure) continue;
    const { source, names } = closure.site;
    const borrowed = borrowedBy.get(ref) ?? [];
    const variants = indexes.get(source) ?? new Map<string, number>();
    const variant = `${names} ${borrowed}`;
    shell[1] = variants.get(variant) ?? sites.push({ source, names, borrowed }) - 1;
    indexes.set(source, variants.set(variant, shell[1]));
  }
  return sites;
}

/** Has every context of this program ship the values that packages made, by what `read` finds in their functions. */
export function shipPackageValues(read: ClosureReader): void {
  Reflect.set(globalThis, PACKAGE_VALUES, new Packer(read));
}
