/**
 * A named checkpoint is reused only under the same fingerprint: a hash of every task in its lineage, with all that those
 * read. It leaves out what may differ between two runs of one program, which is ids, the lines that functions are on,
 * and tabcluster's own code.
 */

import type { Hasher } from '../../blocks/hash.ts';
import type { Chain, InputRange, TaskFile } from '../../core/task.ts';
import { type Checkpoint, RddNode, type Shuffle, type TaskBuilder, type Vertex } from '../lineage.ts';
import type { CountedVertex } from '../shared/driver-accumulator.ts';
import type { Code, Dependency } from '../shipping/dependency.ts';
import type { OfferedInput, PublishedFile } from '../shipping/payloads.ts';
import type { Ingredient, IngredientHasher, Part } from './ingredients.ts';
import { isReferent, ReferentTable } from './referents.ts';

export interface Fingerprint {
  readonly digest: string;
  /** The hashes of its ingredients, for saying which has changed. */
  readonly parts: readonly Part[];
  /** These two number what stored records and updates refer to. Each vertex comes after its inputs. */
  readonly vertices: ReadonlyMap<CountedVertex, number>;
  readonly referents: ReferentTable;
}

interface Dependencies {
  hash: Hasher;
  ingredients: IngredientHasher;
  /** The fingerprint of a named checkpoint further up. */
  fingerprintOf(checkpoint: Checkpoint, signal: AbortSignal): Promise<Fingerprint>;
}

const NO_INPUTS: InputRange = [0, 0];
const utf8 = new TextEncoder();

/** It runs no job of the lineage, but opens and reads its files. */
export function takeFingerprint(
  origin: RddNode,
  deps: Dependencies,
  signal: AbortSignal,
): Promise<Fingerprint> {
  return new Fingerprinter(deps).take(origin, signal);
}

/** Has each vertex describe its partitions as it would to a task, and numbers what they name in the order of meeting. */
class Fingerprinter implements TaskBuilder {
  readonly #deps: Dependencies;
  readonly #vertices = new Map<CountedVertex, number>();
  readonly #referents = new ReferentTable();
  readonly #ingredients = new Map<Ingredient, number>();
  readonly #linkedInputs = new Set<Ingredient>();
  readonly #parts: Part[] = [];
  /** What the partition that is being described has asked for. */
  #requests: unknown[] = [];

  constructor(deps: Dependencies) {
    this.#deps = deps;
  }

  async take(origin: RddNode, signal: AbortSignal): Promise<Fingerprint> {
    const digests: string[] = [];
    for (const vertex of inputsFirst(origin)) {
      const description = await this.#describe(vertex, signal);
      const inputs = vertex.inputs.map((input) => this.#indexOf(input.counted));
      digests.push(this.#hash([description, inputs, this.#indexOf(vertex.counted)]));
    }
    // The loop also meets the ingredients that earlier ones lead to.
    for (const ingredient of this.#ingredients.keys()) {
      const referents = this.#linkedInputs.has(ingredient) ? this.#referents : undefined;
      const { digest, parts, uses } = await this.#deps.ingredients.hash(ingredient, referents, signal);
      this.#parts.push(...parts);
      digests.push(this.#hash([digest, uses.map((used) => this.#tokenOf(used))]));
    }
    const parts = [...new Map(this.#parts.map((part) => [part.digest, part])).values()];
    return { digest: this.#hash(digests), parts, vertices: this.#vertices, referents: this.#referents };
  }

  code(code: Code): string {
    return this.#tokenOf(code);
  }

  need(dependencies: Iterable<Dependency>): void {
    for (const dependency of dependencies) this.#requests.push(this.#tokenOf(dependency));
  }

  file(file: PublishedFile): TaskFile {
    const { name, size, charset } = file.file;
    return { id: this.#tokenOf(file), name, size, ...(charset && { charset }) };
  }

  readPayloads(inputs: readonly OfferedInput[]): InputRange {
    // Records that need something hold links to it.
    if (this.#requests.length > 0) for (const input of inputs) this.#linkedInputs.add(input);
    this.#requests.push(inputs.map((input) => this.#tokenOf(input)));
    return NO_INPUTS;
  }

  readShuffle(shuffle: Shuffle, partition: number): InputRange {
    this.#requests.push([this.#indexOf(shuffle.counted), partition]);
    return NO_INPUTS;
  }

  parents(node: RddNode, partition: number): Chain[] {
    return node.parentsOf(partition).map(([parent, index]) => ({
      partition: index,
      vertex: this.#indexOf(parent.counted),
      source: { kind: 'records', inputs: NO_INPUTS },
      steps: [],
    }));
  }

  /** What a preparation works out from the lineage adds nothing to it, and may not have been worked out yet. */
  prepared<Value>(): Value {
    return null as Value;
  }

  async #describe(vertex: Vertex, signal: AbortSignal): Promise<unknown> {
    if (vertex instanceof RddNode && vertex.checkpoint)
      return this.#describeCheckpoint(vertex, vertex.checkpoint, signal);
    // A preparation with no input to run a job on opens a file.
    if (vertex.inputs.length === 0) await vertex.prepareOnce(signal);
    const partitions = vertex instanceof RddNode ? vertex.partitions : (vertex as Shuffle).parent.partitions;
    return Array.from({ length: partitions }, (_, partition) => {
      this.#requests = [];
      return this.#hash([vertex.describe(this, partition), this.#requests]);
    });
  }

  /** One with a name is known by its own fingerprint. One without, whose lineage has gone, is known by its records. */
  async #describeCheckpoint(node: RddNode, checkpoint: Checkpoint, signal: AbortSignal): Promise<unknown> {
    if (checkpoint.name !== undefined) {
      const { digest, parts, vertices, referents } = await this.#deps.fingerprintOf(checkpoint, signal);
      this.#parts.push(...parts);
      return [
        digest,
        [...vertices.keys()].map((each) => this.#indexOf(each)),
        this.#referents.addAll(referents),
      ];
    }
    const hashes = Array.from(
      { length: node.partitions },
      (_, index) => checkpoint.stored.get(index)?.hashes,
    );
    const digest = this.#hash(hashes);
    this.#parts.push({ what: 'the records of an earlier checkpoint', digest });
    return [digest, [...node.carried].map((each) => this.#tokenOf(each)).sort()];
  }

  #indexOf(vertex: CountedVertex): number {
    if (!this.#vertices.has(vertex)) this.#vertices.set(vertex, this.#vertices.size);
    return this.#vertices.get(vertex) as number;
  }

  #tokenOf(ingredient: Ingredient): string {
    if (!this.#ingredients.has(ingredient)) this.#ingredients.set(ingredient, this.#ingredients.size);
    const index = 'kind' in ingredient && isReferent(ingredient) ? this.#referents.add(ingredient) : '';
    return `${this.#ingredients.get(ingredient)}:${index}`;
  }

  #hash(description: unknown): string {
    // JSON would write every number that is not finite as null, and -0 as 0.
    const exact = (_: string, value: unknown): unknown =>
      typeof value === 'number' && !Number.isFinite(value)
        ? `${value}!`
        : Object.is(value, -0)
          ? '-0!'
          : value;
    return this.#deps.hash(utf8.encode(JSON.stringify(description, exact)));
  }
}

/** The lineage in the order in which jobs would meet it. It goes through each nameless checkpoint that still has one. */
function inputsFirst(root: RddNode): Vertex[] {
  const inputsOf = (vertex: Vertex): Vertex[] =>
    vertex.inputs.map((input) => {
      const checkpoint = input instanceof RddNode ? input.checkpoint : undefined;
      return (checkpoint?.name === undefined && checkpoint?.origin) || input;
    });
  return root.inputsFirst(inputsOf);
}
