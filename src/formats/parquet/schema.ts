/** A Parquet schema as a tree of our types, with the levels that its pages are coded in. */

import type { SchemaElement } from 'hyparquet';
import {
  type DataType,
  type Field,
  type IntervalType,
  mapOfEntries,
  type TypeRules,
} from '../../columns/types.ts';
import { TabclusterError } from '../../core/errors.ts';
import { MAX_COLUMNS, MAX_NESTING } from '../limits.ts';
import { type LegacyCalendar, needsRebasing } from './calendar.ts';
import { scalarOf, typeOfScalar } from './scalars.ts';

/** A node of the schema. Its value is present, and not NULL, where the definition level reaches `defined`. */
export type SchemaNode = { readonly type: DataType; readonly defined: number } & (
  | Leaf
  | { readonly role: 'struct'; readonly children: readonly SchemaNode[] }
  /** A repetition level of `repeated` adds an item to this list. */
  | { readonly role: 'list'; readonly repeated: number; readonly item: SchemaNode }
);

export interface Leaf {
  readonly role: 'leaf';
  readonly type: DataType;
  readonly defined: number;
  /** The leaf's position among the column chunks of a row group. */
  readonly index: number;
  readonly element: SchemaElement;
  readonly types: TypeRules;
  /** If its values count in Spark's old calendar, the time zone that they were written in. */
  readonly legacyZone?: string;
  /** The schema's elements from the root down to the leaf. */
  readonly path: readonly SchemaElement[];
}

export interface ParquetColumn {
  readonly field: Field;
  readonly node: SchemaNode;
}

interface Group {
  readonly element: SchemaElement;
  readonly children: readonly Group[];
  readonly path: readonly SchemaElement[];
}

/** What decides the types of a file's columns, beside its schema. */
export interface TypeHints {
  readonly types: TypeRules;
  readonly calendar?: LegacyCalendar;
  /** By the position of a leaf, its type if it is an interval. */
  readonly intervals?: readonly (IntervalType | undefined)[];
}

export function columnsOf(
  schema: readonly SchemaElement[],
  fileName: string,
  hints: TypeHints,
): ParquetColumn[] {
  const limit = (problem: string) => new TabclusterError('LIMIT', `${fileName} has ${problem}.`);
  let next = 0;
  const group = (above: readonly SchemaElement[]): Group => {
    const element = schema[next++];
    if (!element) throw new Error('its schema lacks an element');
    // A list takes two levels of the schema.
    if (above.length > 2 * MAX_NESTING)
      throw limit(`columns nested deeper than the limit of ${MAX_NESTING} levels`);
    const path = [...above, element];
    const children: Group[] = [];
    while (children.length < (element.num_children ?? 0)) children.push(group(path));
    return { element, path, children };
  };
  if (schema.filter(({ num_children }) => !num_children).length > MAX_COLUMNS) {
    throw limit(`more than the limit of ${MAX_COLUMNS.toLocaleString('en')} columns`);
  }
  const builder = new NodeBuilder(hints);
  return group([]).children.map((child) => {
    const node = builder.field(child, 0, 0);
    return { node, field: { name: child.element.name, type: node.type, nullable: true } };
  });
}

export function leavesOf(node: SchemaNode): Leaf[] {
  if (node.role === 'leaf') return [node];
  return node.role === 'list' ? leavesOf(node.item) : node.children.flatMap(leavesOf);
}

class NodeBuilder {
  #leaves = 0;
  readonly #hints: TypeHints;

  constructor(hints: TypeHints) {
    this.#hints = hints;
  }

  /** The node for a field. `defined` and `repeated` are the levels of what holds it. */
  field(group: Group, defined: number, repeated: number): SchemaNode {
    const repetition = group.element.repetition_type;
    if (repetition === 'REPEATED')
      return list(this.#value(group, defined + 1, repeated + 1), defined, repeated);
    return this.#value(group, repetition === 'REQUIRED' ? defined : defined + 1, repeated);
  }

  #value({ element, children, path }: Group, defined: number, repeated: number): SchemaNode {
    const { types, calendar, intervals } = this.#hints;
    const [only] = children;
    if (!only)
      return {
        role: 'leaf',
        type: intervals?.[this.#leaves] ?? typeOfScalar(scalarOf({ element, types })),
        types,
        defined,
        index: this.#leaves++,
        element,
        path,
        ...(calendar && needsRebasing(element, calendar) && { legacyZone: calendar.zone }),
      };
    const annotation = element.logical_type?.type ?? element.converted_type;
    const wrapsItems = children.length === 1 && only.element.repetition_type === 'REPEATED';
    if (wrapsItems && (annotation === 'LIST' || annotation === 'MAP' || annotation === 'MAP_KEY_VALUE')) {
      // Old writers repeat the item itself, and mark a struct of one field by these names.
      const [item] = only.children;
      const isItem =
        annotation !== 'LIST' ||
        only.children.length !== 1 ||
        ['array', `${element.name}_tuple`].includes(only.element.name);
      const node =
        isItem || !item
          ? this.#value(only, defined + 1, repeated + 1)
          : this.field(item, defined + 1, repeated + 1);
      const items = list(node, defined, repeated);
      return annotation !== 'LIST' && types === 'spark'
        ? { ...items, type: mapOfEntries(node.type) ?? items.type }
        : items;
    }
    const nodes = children.map((child) => this.field(child, defined, repeated));
    const fields = nodes.map(({ type }, index) => ({
      name: (children[index] as Group).element.name,
      type,
      nullable: true,
    }));
    return { role: 'struct', type: { kind: 'struct', fields }, defined, children: nodes };
  }
}

function list(item: SchemaNode, defined: number, repeated: number): SchemaNode {
  return {
    role: 'list',
    type: { kind: 'array', element: item.type, containsNull: true },
    defined,
    repeated: repeated + 1,
    item,
  };
}
