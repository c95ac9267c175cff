/** What a DataFrame holds: a logical plan with the names that its columns go by. Also how a name finds its column. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { nearestNames } from '../../core/nearest-names.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import type { Syntax } from '../expressions/syntax.ts';
import { newAttribute } from '../expressions/terms.ts';
import type { LogicalPlan } from '../plan/logical.ts';

export type Reference = Extract<Syntax, { kind: 'name' | 'bound' }>;
type Bound = Extract<Reference, { kind: 'bound' }>;

/** The DataFrames that a column has passed through, the latest first, and its attribute's id in each. */
interface Provenance {
  readonly frame: number;
  readonly id: number;
  readonly previous: Provenance | undefined;
}

export interface OutputColumn {
  readonly attribute: Attribute;
  /** The name given to `df.alias(name)`, if any. */
  readonly qualifier?: string | undefined;
  readonly provenance?: Provenance | undefined;
}

export interface OuterScopes {
  /** The DataFrame that this one was made from, if a filter or a sort may still use its columns. */
  readonly earlier?: DataFramePlan;
  /** The keys that a join by name left out. A qualified name still finds them. */
  readonly hidden?: readonly OutputColumn[];
  /** The aggregate that these rows come from, if a filter or a sort may still add to it. */
  readonly grouped?: Grouped | undefined;
}

/** How an aggregate groups its input. */
export interface Groups {
  /** The column that holds each key, by the key's `canonicalKeyOf`, in the order of the keys. */
  readonly keys: ReadonlyMap<string, Attribute>;
  /** The column that holds each aggregate, by its `canonicalKeyOf`. */
  readonly aggregates: ReadonlyMap<string, Attribute>;
  /** With grouping sets: what gives `grouping_id()`, and its value in each set. */
  readonly sets?: { readonly id: Expression; readonly masks: readonly bigint[] } | undefined;
}

export interface Grouped extends Groups {
  readonly input: DataFramePlan;
  /** The selected columns, and the expression over `input` that each stands for. */
  readonly selected: readonly Attribute[];
  readonly definitions: readonly Expression[];
}

export interface DataFramePlan extends OuterScopes {
  readonly id: number;
  readonly plan: LogicalPlan;
  /** One entry for each column of the plan's output. */
  readonly entries: readonly OutputColumn[];
}

export interface FoundColumn {
  readonly entry: OutputColumn;
  readonly rest: readonly string[];
}

let lastFrameId = 0;

export function dataFramePlan(
  plan: LogicalPlan,
  entries?: readonly OutputColumn[],
  outerScopes: OuterScopes = {},
): DataFramePlan {
  const id = ++lastFrameId;
  const stamped = (entries ?? plan.output.map((attribute): OutputColumn => ({ attribute }))).map((entry) => ({
    ...entry,
    provenance: { frame: id, id: entry.attribute.id, previous: entry.provenance },
  }));
  return { ...outerScopes, id, plan, entries: stamped };
}

/** The result of a transformation that changes the rows and keeps the columns. */
export function continued(frame: DataFramePlan, plan: LogicalPlan): DataFramePlan {
  return dataFramePlan(plan, frame.entries, {
    earlier: frame,
    grouped: frame.grouped,
    hidden: frame.hidden ?? [],
  });
}

/** The same rows under new attribute ids, so that a query can read them twice and tell the two apart. */
export function withNewIds(frame: DataFramePlan): DataFramePlan {
  const { plan: child, id } = frame;
  const fresh = new Map(child.output.map((old) => [old.id, newAttribute(old.name, old).id]));
  const renumbered = (old: Attribute): Attribute => ({ ...old, id: fresh.get(old.id) as number });
  const renamed = (entry: OutputColumn) => ({ ...entry, attribute: renumbered(entry.attribute) });
  return {
    id,
    entries: frame.entries.map(renamed),
    hidden: (frame.hidden ?? []).filter(({ attribute }) => fresh.has(attribute.id)).map(renamed),
    plan: { kind: 'project', child, expressions: child.output, output: child.output.map(renumbered) },
  };
}

/** A reference to that very column of that DataFrame, even if another column comes to have its name. */
export function boundTo(frame: DataFramePlan, { attribute }: OutputColumn): Syntax {
  return { kind: 'bound', attribute, frame: frame.id };
}

export function boundColumnsOf(frame: DataFramePlan): Syntax[] {
  return frame.entries.map((entry) => boundTo(frame, entry));
}

export function sameName(a: string | undefined, b: string | undefined): boolean {
  return a !== undefined && (a === b || a.toLowerCase() === b?.toLowerCase());
}

export function quoted(...parts: readonly (string | undefined)[]): string {
  return parts.flatMap((part) => (part === undefined ? [] : `\`${part.replaceAll('`', '``')}\``)).join('.');
}

function distinct(entries: readonly OutputColumn[]): OutputColumn[] {
  return [...new Map(entries.map((entry) => [entry.attribute.id, entry])).values()];
}

function findByName(entries: readonly OutputColumn[], parts: readonly string[]): FoundColumn | undefined {
  const [first, second] = parts;
  const qualified = entries.filter(
    ({ qualifier, attribute }) => sameName(qualifier, first) && sameName(attribute.name, second),
  );
  const matches = distinct(
    qualified.length > 0 ? qualified : entries.filter(({ attribute }) => sameName(attribute.name, first)),
  );
  if (matches.length <= 1)
    return matches[0] && { entry: matches[0], rest: parts.slice(qualified.length > 0 ? 2 : 1) };
  const choices = matches.map(({ qualifier, attribute }) => quoted(qualifier, attribute.name)).join(', ');
  const isCaseOnly = new Set(matches.map(({ attribute }) => attribute.name)).size === matches.length;
  const advice = isCaseOnly
    ? 'Letter case does not tell names apart. Rename the columns in order with toDF, or in a join say which with df.col(name).'
    : "Alias each side and write 'alias.name'. With DataFrames, you can also say which with df.col(name), or rename the columns with toDF.";
  throw analysisError(
    'AMBIGUOUS_REFERENCE',
    `The column ${quoted(...parts)} is ambiguous: it could be ${choices}. ${advice}`,
  );
}

/** How many transformations ago the entry was the referenced column. The distance is infinite if it never was. */
function distanceOf({ provenance }: OutputColumn, { attribute, frame }: Bound): number {
  // DataFrames are numbered as they are made, so the walk need not go back past the referenced one.
  for (let step = provenance, steps = 0; step && step.frame >= frame; step = step.previous, steps++)
    if (step.id === attribute.id && step.frame === frame) return steps;
  return Number.POSITIVE_INFINITY;
}

/** Whether the entry has had that attribute, by way of any DataFrame. */
function hasBeen({ provenance }: OutputColumn, { attribute }: Bound): boolean {
  for (let step = provenance; step; step = step.previous) if (step.id === attribute.id) return true;
  return false;
}

export function find(entries: readonly OutputColumn[], reference: Reference): FoundColumn | undefined {
  if (reference.kind === 'name') return findByName(entries, reference.parts);
  const distances = entries.map((entry) => distanceOf(entry, reference));
  const least = Math.min(...distances);
  const [entry, other] = distinct(
    entries.filter((one, index) =>
      Number.isFinite(least) ? distances[index] === least : hasBeen(one, reference),
    ),
  );
  if (!other) return entry && { entry, rest: [] };
  const problem = `The column ${quoted(reference.attribute.name)} is ambiguous: both sides of a self-join have it.`;
  throw analysisError('AMBIGUOUS_COLUMN_REFERENCE', `${problem} Alias each side, and write 'alias.name'.`);
}

export function unresolved(
  reference: Reference,
  entries: readonly OutputColumn[],
  errorClass?: string,
): Error {
  if (reference.kind === 'bound') {
    const problem = `The column ${quoted(reference.attribute.name)} is of another DataFrame, or has been dropped or replaced.`;
    return analysisError('MISSING_ATTRIBUTES', `${problem} Refer to it by name, or join the two DataFrames.`);
  }
  const { parts } = reference;
  const spellings = new Map(
    entries.map(({ qualifier, attribute: { name } }) => [
      parts.length > 1 && qualifier ? `${qualifier}.${name}` : name,
      quoted(qualifier, name),
    ]),
  );
  const nearest = nearestNames(parts.join('.'), spellings.keys()).map((name) => spellings.get(name));
  const isDotted =
    parts.length > 1 && entries.some(({ attribute }) => sameName(attribute.name, parts.join('.')));
  const advice = isDotted ? ' Put backticks around a name that has a dot.' : '';
  return nearest.length === 0
    ? analysisError(
        errorClass ?? 'UNRESOLVED_COLUMN.WITHOUT_SUGGESTION',
        `There is no column ${quoted(...parts)}, nor any other.`,
      )
    : analysisError(
        errorClass ?? 'UNRESOLVED_COLUMN.WITH_SUGGESTION',
        `There is no column ${quoted(...parts)}. The nearest are: ${nearest.join(', ')}.${advice}`,
      );
}

export function mustFind(entries: readonly OutputColumn[], reference: Reference): FoundColumn {
  const found = find(entries, reference);
  if (!found) throw unresolved(reference, entries);
  return found;
}
