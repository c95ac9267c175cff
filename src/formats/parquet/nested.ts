/**
 * Puts arrays and structs together again from the levels of their leaves. hyparquet's own assembly makes objects,
 * which turns a map's keys into strings and loses a field named `__proto__`.
 */

import type { Value } from '../../columns/types.ts';
import { lookUp, type Page } from './pages.ts';
import { scalarOf } from './scalars.ts';
import { type Leaf, leavesOf, type SchemaNode } from './schema.ts';

/** One leaf's entries, and how far they have been read. */
interface Stream {
  readonly definitions: number[];
  readonly repetitions: number[];
  readonly values: Value[];
  entry: number;
  value: number;
}

export function readNested(
  node: SchemaNode,
  pages: ReadonlyMap<Leaf, Iterable<Page>>,
  rows: number,
): Value[] {
  const streams = new Map([...pages].map(([leaf, leafPages]) => [leaf, streamOf(leafPages, leaf)]));
  const values = Array.from({ length: rows }, assembler(node, streams));
  for (const stream of streams.values()) {
    if (stream.entry !== stream.definitions.length || stream.value !== stream.values.length) {
      throw new Error('a nested column has fewer or more rows than its row group');
    }
  }
  return values;
}

function streamOf(pages: Iterable<Page>, leaf: Leaf): Stream {
  const { convert } = scalarOf(leaf);
  const stream: Stream = { definitions: [], repetitions: [], values: [], entry: 0, value: 0 };
  let dictionary: Value[] = [];
  for (const page of pages) {
    if (page.role === 'dictionary') {
      dictionary = Array.from(page.values, (stored) => convert(stored));
      continue;
    }
    for (let index = 0; index < page.levels; index++) {
      stream.definitions.push(page.definitions[index] ?? leaf.defined);
      stream.repetitions.push(page.repetitions[index] ?? 0);
    }
    for (const stored of Array.from(page.values)) {
      stream.values.push(page.role === 'codes' ? lookUp(dictionary, stored) : convert(stored));
    }
  }
  return stream;
}

/** Gives a function that reads the node's next value. */
function assembler(node: SchemaNode, streams: ReadonlyMap<Leaf, Stream>): () => Value {
  const own = leavesOf(node).map((leaf) => streams.get(leaf) as Stream);
  const first = own[0] as Stream;
  const level = () => first.definitions[first.entry] ?? -1;
  /** A NULL or an empty list takes one entry in each of the leaves under it. */
  const pass = (value: Value): Value => {
    for (const stream of own) stream.entry++;
    return value;
  };
  switch (node.role) {
    case 'leaf':
      return () => pass(level() < node.defined ? null : (first.values[first.value++] as Value));
    case 'struct': {
      const readers = node.children.map((child) => assembler(child, streams));
      return () => (level() < node.defined ? pass(null) : readers.map((read) => read()));
    }
    case 'list': {
      const readItem = assembler(node.item, streams);
      return () => {
        if (level() <= node.defined) return pass(level() < node.defined ? null : []);
        const items: Value[] = [];
        do items.push(readItem());
        while (first.repetitions[first.entry] === node.repeated);
        return items;
      };
    }
  }
}
