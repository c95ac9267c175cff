/** A session's views, registered udfs and inputs, and the analysis of queries against them. */

import { columnOf } from '../columns/builder.ts';
import { WeakRegistry } from '../driver/weak-registry.ts';
import { analyzeQuery } from './analysis/analyzer.ts';
import type { DataFramePlan } from './analysis/dataframe-plan.ts';
import type { Conf } from './conf.ts';
import type { UdfSnapshot, Udfs } from './execution/udfs.ts';
import type { Udf } from './expressions/syntax.ts';
import { fromBatch, fromRange, type InputHost } from './inputs.ts';
import type { LogicalPlan } from './plan/logical.ts';
import type { Catalog } from './query/catalog.ts';
import type { Query } from './query/query.ts';
import { mapUdfs } from './query/walk.ts';
import { type Analyze, type AnalyzedQuery, type View, Views } from './views.ts';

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
  readonly views = new Views((query, ...inputs) => this.#analyze(query, inputs));
  readonly #host: CatalogHost;
  readonly #udfs = new Map<string, RegisteredUdf>();
  /** The scan of each input. It lives as long as a DataFrame that reads it. */
  readonly #inputs = new WeakRegistry<number, LogicalPlan>();
  #lastInputId = 0;

  constructor(host: CatalogHost) {
    this.#host = host;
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
    const { query, frame } = this.#analyze(written, inputs);
    return { query, frame };
  }

  #analyze(written: Query, inputs: readonly AnalyzedQuery[]): ReturnType<Analyze> {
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
    return { query: { ...whole, frame: frame.id }, frame, reads: [...views] };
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
      view: (name) => noted(views, this.views.find(name))?.frame,
      viewNames: () => this.views.names,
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
