/** A session's temporary views. */

import { typeText } from '../columns/type-text.ts';
import { type Field, sameType } from '../columns/types.ts';
import { boundTo, type DataFramePlan, quoted, sameName } from './analysis/dataframe-plan.ts';
import { named } from './analysis/syntax-builders.ts';
import { tableNotFound } from './analysis/tables.ts';
import { analysisError } from './expressions/analysis-error.ts';
import { widerType } from './expressions/coercion.ts';
import type { Syntax } from './expressions/syntax.ts';
import type { Query } from './query/query.ts';

/** An unresolved plan with its analysis, which is what a DataFrame holds. */
export interface AnalyzedQuery {
  readonly query: Query;
  readonly frame: DataFramePlan;
}

export interface View extends AnalyzedQuery {
  readonly name: string;
  /** Set on a view that SQL text made. As in Spark, such a view follows the views that it reads when they are replaced. */
  readonly definition?: Definition;
}

interface Definition {
  readonly query: Query;
  /** The columns of `query` when the view was made. The view keeps to those. */
  readonly fields: readonly Field[];
  /** The views that `query` read when it was last analysed. */
  readonly reads: readonly View[];
}

/** Analyses a query whose `inputs` have been analysed before, and tells which views it read. */
export type Analyze = (
  query: Query,
  ...inputs: AnalyzedQuery[]
) => AnalyzedQuery & { readonly reads: readonly View[] };

/** The items that select `fields` from a view's query as it is now. */
function conformed(view: string, frame: DataFramePlan, fields: readonly Field[]): Syntax[] {
  return fields.map((field) => {
    const namesakes = fields.filter(({ name }) => sameName(name, field.name));
    const entries = frame.entries.filter(({ attribute }) => sameName(attribute.name, field.name));
    const entry = entries.length === namesakes.length ? entries[namesakes.indexOf(field)] : undefined;
    const problem = `A view that ${quoted(view)} reads has been replaced, and the column ${quoted(field.name)}`;
    if (!entry)
      throw analysisError(
        'INCOMPATIBLE_VIEW_SCHEMA_CHANGE',
        `${problem} is gone. Create ${quoted(view)} again.`,
      );
    const wider = widerType(entry.attribute.type, field.type, false);
    if (wider && sameType(wider, field.type))
      return { kind: 'cast', type: wider, args: [boundTo(frame, entry)] };
    throw analysisError(
      'CANNOT_UP_CAST_DATATYPE',
      `${problem} is now ${typeText(entry.attribute.type)}, not ${typeText(field.type)}. Create ${quoted(view)} again.`,
    );
  });
}

/** The views by name, in any letter case. */
export class Views {
  readonly #views = new Map<string, View>();
  /** The views that have been found to be up to date since the last change to any. */
  readonly #checked = new Set<View>();
  readonly #analyze: Analyze;

  constructor(analyze: Analyze) {
    this.#analyze = analyze;
  }

  get names(): string[] {
    return [...this.#views.values()].map(({ name }) => name).sort();
  }

  /** The view as it was last analysed, which is the one that may be cached. */
  stored(name: string): View | undefined {
    return this.#views.get(name.toLowerCase());
  }

  /** The view, analysed again if what it reads has changed. */
  find(name: string): View | undefined {
    const view = this.stored(name);
    if (!view?.definition || this.#checked.has(view)) return view;
    const isCurrent = view.definition.reads.every((read) => this.find(read.name) === read);
    const current = isCurrent ? view : this.#renewed(view, view.definition);
    this.#views.set(name.toLowerCase(), current);
    this.#checked.add(current);
    return current;
  }

  /** As `find`, but it throws if there is no such view. */
  get(name: string): View {
    const view = this.find(name);
    if (view) return view;
    throw tableNotFound([name], this.names);
  }

  checkFree(name: string): void {
    if (this.stored(name))
      throw analysisError(
        'TEMP_TABLE_OR_VIEW_ALREADY_EXISTS',
        `There is a view ${quoted(name)} already. Use CREATE OR REPLACE or createOrReplaceTempView, or another name.`,
      );
  }

  /** Names a DataFrame's rows. */
  set(name: string, { query, frame }: AnalyzedQuery): void {
    this.#put({ name, query, frame });
  }

  /** Makes a view of SQL text, perhaps with other names for its columns. */
  define(name: string, query: Query, columns: readonly string[] | undefined): void {
    const { reads, ...analyzed } = this.#analyze(query);
    const fields = analyzed.frame.plan.output;
    const reached = new Set(reads);
    for (const view of reached) {
      if (sameName(view.name, name))
        throw analysisError(
          'RECURSIVE_VIEW',
          `The view ${quoted(name)} would read itself. Give it another name.`,
        );
      for (const read of view.definition?.reads ?? []) reached.add(read);
    }
    if (columns && columns.length !== fields.length)
      throw analysisError(
        `CREATE_VIEW_COLUMN_ARITY_MISMATCH.${columns.length < fields.length ? 'TOO_MANY' : 'NOT_ENOUGH'}_DATA_COLUMNS`,
        `The view ${quoted(name)} names ${columns.length} columns, but its query has ${fields.length}.`,
      );
    const result = columns
      ? this.#analyze({ kind: 'toDF', input: analyzed.query, names: columns }, analyzed)
      : analyzed;
    this.#put({ name, query: result.query, frame: result.frame, definition: { query, fields, reads } });
  }

  /** Whether there was such a view. The DataFrames that were made from it keep working. */
  drop(name: string): boolean {
    this.#checked.clear();
    return this.#views.delete(name.toLowerCase());
  }

  #put(view: View): void {
    this.#checked.clear();
    this.#views.set(view.name.toLowerCase(), view);
  }

  #renewed({ name, frame: { plan } }: View, definition: Definition): View {
    const { reads, ...analyzed } = this.#analyze(definition.query);
    const items = conformed(name, analyzed.frame, definition.fields).map((item, position) =>
      named(plan.output[position]?.name as string, item),
    );
    const { query, frame } = this.#analyze({ kind: 'project', input: analyzed.query, items }, analyzed);
    return { name, query, frame, definition: { ...definition, reads } };
  }
}
