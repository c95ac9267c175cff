/** A session's views, registered udfs and inputs, and the analysis of queries against them. */

import { columnOf } from '../columns/builder.ts';
import { WeakRegistry } from '../driver/weak-registry.ts';
import { analyzeQuery } from './analysis/analyzer.ts';
import { type DataFramePlan, quoted } from './analysis/dataframe-plan.ts';
import type { Conf } from './conf.ts';
import type { UdfSnapshot, Udfs } from './execution/udfs.ts';
import { analysisError } from './expressions/analysis-error.ts';
import type { Udf } from './expressions/syntax.ts';
import { fromBatch, fromRange, type InputHost } from './inputs.ts';
import type { LogicalPlan } from './plan/logical.ts';
import type { Catalog } from './query/catalog.ts';
import type { Query } from './query/query.ts';
import { mapUdfs } from './query/walk.ts';

/** An unresolved plan with its analysis, which is what a DataFrame holds. */
export interface AnalyzedQuery {
  readonly query: Query;
  readonly frame: DataFramePlan;
}

export interface View extends AnalyzedQuery {
  readonly name: string;
}

interface RegisteredUdf {
  readonly udf: Udf;
  readonly snapshot: UdfSnapshot;
}

/** What a catalog needs of its session. */
export interface CatalogHost extends InputHost {
  readonly conf: Conf;
  readonly udfs: Udfs;
}

export class SessionCatalog {
  readonly #host: CatalogHost;
  readonly #views = new Map<string, View>();
  readonly #udfs = new Map<string, RegisteredUdf>();
  /** The scan of each input. It lives as long as a DataFrame that reads it. */
  readonly #inputs = new WeakRegistry<number, LogicalPlan>();
  #lastInputId = 0;

  constructor(host: CatalogHost) {
    this.#host = host;
  }

  get views(): View[] {
    return [...this.#views.values()];
  }

  view(name: string): View | undefined {
    return this.#views.get(name.toLowerCase());
  }

  setView(name: string, { query, frame }: AnalyzedQuery): void {
    this.#views.set(name.toLowerCase(), { name, query, frame });
  }

  /** As `setView`, but it throws if there is a view of that name. */
  addView(name: string, analyzed: AnalyzedQuery): void {
    if (this.view(name))
      throw analysisError(
        'TEMP_TABLE_OR_VIEW_ALREADY_EXISTS',
        `There is a view ${quoted(name)} already. Choose another name, drop it, or replace it.`,
      );
    this.setView(name, analyzed);
  }

  /** Whether there was such a view. The DataFrames that were made from it keep working. */
  dropView(name: string): boolean {
    return this.#views.delete(name.toLowerCase());
  }

  hasUdf(name: string): boolean {
    return this.#udfs.has(name.toLowerCase());
  }

  /** Lets SQL call a udf by a name. The udf is taken with what it captures now. */
  registerUdf(name: string, udf: Udf): void {
    const snapshot = this.#host.udfs.take(udf);
    this.#udfs.set(name.toLowerCase(), { snapshot, udf: { ...udf, name, fn: snapshot.id } });
  }

  /** The query that reads an input, given a scan of it. */
  addInput(scan: LogicalPlan): Query {
    this.#inputs.set(++this.#lastInputId, scan);
    return { kind: 'input', id: this.#lastInputId };
  }

  /**
   * Analyses a query whose `inputs` have been analysed before, and takes snapshots of its udfs. The result's query
   * defines the views and registered udfs that it names, so it keeps its meaning when those are replaced.
   */
  analyze(written: Query, ...inputs: readonly AnalyzedQuery[]): AnalyzedQuery {
    const { udfs } = this.#host;
    const snapshots = new Map<Udf, UdfSnapshot>();
    const query = mapUdfs(written, (udf) => {
      const snapshot = snapshots.get(udf) ?? udfs.take(udf);
      snapshots.set(udf, snapshot);
      return { ...udf, fn: snapshot.id };
    });
    const [views, routines] = [new Set<View>(), new Set<RegisteredUdf>()];
    const analyzed = new Map(inputs.map(({ query, frame }) => [query, frame]));
    const frame = analyzeQuery(query, this.#recording(views, routines), analyzed);
    udfs.keep(frame.plan, [
      ...snapshots.values(),
      ...[...routines].map(({ snapshot }) => snapshot),
      ...[...inputs, ...views].map(({ frame }) => frame.plan),
    ]);
    const tables = [...views].map(({ name, query }) => ({ name, query }));
    const functions = [...routines].map(({ udf }) => udf);
    const whole: Query =
      views.size + routines.size === 0 ? query : { kind: 'with', tables, functions, input: query };
    return { query: { ...whole, frame: frame.id }, frame };
  }

  /** This catalog as the analyzer sees it. The views and udfs that are found are added to the two sets. */
  #recording(views: Set<View>, routines: Set<RegisteredUdf>): Catalog<DataFramePlan> {
    const host = this.#host;
    const noted = <Found>(set: Set<Found>, found: Found | undefined) => {
      if (found) set.add(found);
      return found;
    };
    return {
      types: host.conf.get('types'),
      view: (name) => noted(views, this.view(name))?.frame,
      viewNames: () => this.views.map(({ name }) => name),
      registeredUdf: (name) => noted(routines, this.#udfs.get(name.toLowerCase()))?.udf,
      holdsAccumulator: (id) => host.udfs.get(id)?.holdsAccumulator === true,
      input: (id) => this.#inputs.get(id) as LogicalPlan,
      range: ({ start, end, step, partitions }) => fromRange(host, start, end, step, partitions),
      rows: (fields, rows) => {
        const columns = fields.map(({ type }, position) =>
          columnOf(
            type,
            rows.map((row) => row[position] ?? null),
          ),
        );
        return fromBatch(host, fields, { length: rows.length, columns });
      },
      warn: (message) => host.warn(message),
    };
  }
}
