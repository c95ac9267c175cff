/**
 * Makes a correlated plan independent, after Neumann and Kemper's "Unnesting Arbitrary Queries". The plan is computed
 * for all outer values at once, and gains a column for each. Those columns come from an equality with the plan's own
 * rows where there is one, and otherwise from a join with the domain: the distinct outer values.
 */

import type { Attribute, Expression, WindowExpression } from '../../columns/expression.ts';
import { INTEGER, sameType } from '../../columns/types.ts';
import { call } from '../expressions/resolve.ts';
import { callsUdf, conjunctsOf, newAttribute } from '../expressions/terms.ts';
import { type LogicalPlan, mapExpressions, narrowTo, type PlanOf } from '../plan/logical.ts';
import {
  asNullable,
  columnFor,
  constant,
  filtered,
  grouped,
  joined,
  passingOn,
  projected,
  sameKey,
  withGroups,
} from './builders.ts';
import { bound, type Correlated, outerIdsIn, outerIdsOf, ownIds } from './subquery.ts';

/** The column that holds each outer value, by the value's id. */
type Columns = ReadonlyMap<number, Attribute>;

/**
 * For each combination of values in the domain, the rows that have it in `columns` are those of the correlated plan.
 * There may be rows with other values too.
 */
interface Unnested {
  readonly plan: LogicalPlan;
  readonly columns: Columns;
}

/**
 * @param outer gives the rows that the subquery is run for, or more
 * @returns the independent plan, with a last column for each outer value, and each such value with its column
 */
export function unnest(
  subquery: Correlated,
  outer: () => LogicalPlan,
): { plan: LogicalPlan; keys: (readonly [value: Expression, column: Attribute])[] } {
  const { plan, columns } = new Unnester(subquery.values, outer).provide(subquery.plan);
  return { plan, keys: [...columns].map(([id, column]) => [subquery.values.get(id) as Expression, column]) };
}

function zipped(ids: Iterable<number>, columns: readonly Attribute[]): Columns {
  return new Map([...ids].map((id, position) => [id, columns[position] as Attribute]));
}

/** The conditions that two sides have the same outer values. */
function agreeing(left: Columns, right: Columns): Expression[] {
  return [...left].flatMap(([id, column]) =>
    right.has(id) ? sameKey(column, right.get(id) as Attribute) : [],
  );
}

class Unnester {
  readonly values: Correlated['values'];
  readonly #outer: () => LogicalPlan;

  constructor(values: Correlated['values'], outer: () => LogicalPlan) {
    this.values = values;
    this.#outer = outer;
  }

  /** The plan's own columns, then one for each outer value that it reads and for each of `wanted`. */
  provide(plan: LogicalPlan, wanted: readonly number[] = []): Unnested {
    const own = this.#idsIn(plan).length > 0 ? this.#unnest(plan) : { plan, columns: new Map() };
    const { plan: wider, columns } = this.#withDomain(own, wanted);
    return { plan: narrowTo(wider, [...plan.output, ...columns.values()]), columns };
  }

  #idsIn(plan: LogicalPlan): number[] {
    return ownIds(this, outerIdsIn(plan));
  }

  #idsOf(...expressions: readonly Expression[]): number[] {
    return ownIds(this, outerIdsOf(...expressions));
  }

  #domain(ids: readonly number[]): Unnested {
    const plan = grouped(
      this.#outer(),
      ids.map((id) => this.values.get(id) as Expression),
    );
    return { plan, columns: zipped(ids, plan.output) };
  }

  #withDomain(input: Unnested, wanted: readonly number[]): Unnested {
    const missing = wanted.filter((id) => !input.columns.has(id));
    if (missing.length === 0) return input;
    const domain = this.#domain(missing);
    return {
      plan: joined('inner', input.plan, domain.plan),
      columns: new Map([...input.columns, ...domain.columns]),
    };
  }

  #unnest(plan: LogicalPlan): Unnested {
    switch (plan.kind) {
      case 'filter':
        return this.#filter(this.provide(plan.child), conjunctsOf(plan.condition));
      case 'join':
        return this.#join(plan);
      case 'union':
        return this.#union(plan);
      case 'limit':
      case 'offset':
        return this.#range(plan, 0, Infinity);
      case 'scan':
        throw new Error('A scan reads no outer value.');
      default:
        return this.#unary(plan, this.provide(plan.child));
    }
  }

  #unary(original: Extract<LogicalPlan, { child: LogicalPlan }>, input: Unnested): Unnested {
    const { plan: child, columns } = this.#withDomain(input, this.#idsIn(original));
    const plan = { ...mapExpressions(original, (one) => bound(one, columns)), child } as typeof original;
    const added = [...columns.values()];
    switch (plan.kind) {
      case 'aggregate':
        return this.#aggregate(plan, columns);
      case 'window': {
        const partitionBy = [...added, ...plan.partitionBy];
        const functions = plan.functions.map((fn) => withPartitionKeys(fn, added));
        const results = plan.output.slice(plan.output.length - functions.length);
        return { plan: { ...plan, partitionBy, functions, output: [...child.output, ...results] }, columns };
      }
      default:
        return { plan: passingOn(plan, child, added), columns };
    }
  }

  #aggregate(plan: PlanOf<'aggregate'>, columns: Columns): Unnested {
    const added = [...columns.values()];
    if (plan.keys.length > 0)
      return {
        plan: { ...plan, keys: [...added, ...plan.keys], output: [...added, ...plan.output] },
        columns,
      };
    const groups = grouped(plan.child, added, plan.aggregates);
    const domain = this.#domain([...columns.keys()]);
    const conditions = agreeing(domain.columns, zipped(columns.keys(), groups.output));
    const { plan: all, values } = withGroups(domain.plan, groups, conditions, plan.aggregates);
    const keys = domain.plan.output;
    return { plan: projected(all, [...values, ...keys], [...plan.output, ...keys]), columns: domain.columns };
  }

  #filter(input: Unnested, conditions: readonly Expression[]): Unnested {
    const isReady = (condition: Expression) => this.#idsOf(condition).every((id) => input.columns.has(id));
    const waiting = conditions.filter((condition) => !isReady(condition));
    const ready = conditions.filter(isReady).map((condition) => bound(condition, input.columns));
    const below = { ...input, plan: filtered(input.plan, ready) };
    const missing = this.#idsOf(...waiting).filter((id) => !input.columns.has(id));
    const equalities = missing.flatMap((id) => this.#equalityFor(id, waiting) ?? []);
    const isDetermined = missing.length > 0 && equalities.length === missing.length;
    const { plan, columns } = isDetermined
      ? withEqualValues(below, equalities)
      : this.#withDomain(below, missing);
    const rest = waiting.filter(
      (one) => !isDetermined || !equalities.some(({ condition }) => condition === one),
    );
    const last = rest.map((condition) => bound(condition, columns));
    return { plan: filtered(plan, last), columns };
  }

  #equalityFor(id: number, conditions: readonly Expression[]): Equality | undefined {
    for (const condition of conditions) {
      if (condition.kind !== 'call' || (condition.name !== '=' && condition.name !== '<=>')) continue;
      const outer = condition.args.find((arg) => arg.kind === 'outer' && arg.id === id);
      const inner = condition.args.find((arg) => this.#idsOf(arg).length === 0);
      if (outer && inner && sameType(outer.type, inner.type))
        return { id, inner, condition, isNullSafe: condition.name === '<=>' };
    }
    return undefined;
  }

  #join(join: PlanOf<'join'>): Unnested {
    const { type } = join;
    const all = this.#idsIn(join);
    const isInner = type === 'inner' || type === 'cross';
    // A side whose rows are kept without a match must have them once for each outer value.
    const left = this.provide(join.left, isInner || type === 'right' ? [] : all);
    const right = this.provide(join.right, type === 'right' || type === 'full' ? all : []);
    const same = agreeing(left.columns, right.columns);
    const columns = new Map(
      type === 'right' ? [...left.columns, ...right.columns] : [...right.columns, ...left.columns],
    );
    const conditions = conjunctsOf(join.condition);
    if (isInner)
      return this.#filter({ plan: joined(type, left.plan, right.plan, same), columns }, conditions);
    const plan = joined(type, left.plan, right.plan, [
      ...same,
      ...conditions.map((one) => bound(one, columns)),
    ]);
    if (type !== 'full') return { plan, columns };
    const either = all.map((id) =>
      call('coalesce', ...[left, right].map((side) => asNullable(side.columns.get(id) as Attribute))),
    );
    const added = either.map(columnFor);
    return {
      plan: projected(plan, [...join.output, ...either], [...join.output, ...added]),
      columns: zipped(all, added),
    };
  }

  #union(union: PlanOf<'union'>): Unnested {
    const ids = this.#idsIn(union);
    const branches = union.children.map((child) => ({ child, ...this.provide(child, ids) }));
    const children = branches.map(({ child, plan, columns }) =>
      narrowTo(plan, [...child.output, ...ids.map((id) => columns.get(id) as Attribute)]),
    );
    const added = ids.map((id) => {
      const each = branches.map(({ columns }) => columns.get(id) as Attribute);
      return columnFor({ ...(each[0] as Attribute), nullable: each.some(({ nullable }) => nullable) });
    });
    return { plan: { ...union, children, output: [...union.output, ...added] }, columns: zipped(ids, added) };
  }

  /** Numbers the rows of each outer value, in the order of the sort that lies below, and keeps a range of them. */
  #range(input: LogicalPlan, offset: number, count: number): Unnested {
    if (input.kind === 'offset') return this.#range(input.child, input.count + offset, count);
    if (input.kind === 'limit')
      return this.#range(input.child, offset, Math.min(count, Math.max(input.count - offset, 0)));
    if (input.kind === 'project') return this.#unary(input, this.#range(input.child, offset, count));
    const orders = input.kind === 'sort' ? input.orders : [];
    const { plan: child, columns } = this.provide(input.kind === 'sort' ? input.child : input);
    const partitionBy = [...columns.values()];
    const functions = [rowNumber(partitionBy, orders)];
    const number = newAttribute('row_number()', { type: INTEGER, nullable: false });
    const output = [...child.output, number];
    const range = [
      ...(offset > 0 ? [call('>', number, constant(offset))] : []),
      ...(Number.isFinite(count) ? [call('<=', number, constant(offset + count))] : []),
    ];
    return {
      plan: filtered({ kind: 'window', child, partitionBy, orders, functions, output }, range),
      columns,
    };
  }
}

/** A condition that makes an outer value equal to an expression over the plan's own rows. */
interface Equality {
  readonly id: number;
  readonly inner: Expression;
  readonly condition: Expression;
  readonly isNullSafe: boolean;
}

function withEqualValues(input: Unnested, equalities: readonly Equality[]): Unnested {
  if (equalities.some(({ inner }) => callsUdf(inner))) {
    // Each value is read twice below, and a udf must run once for a row.
    const values = equalities.map(({ inner }) => inner);
    const columns = values.map(columnFor);
    const own = input.plan.output;
    return withEqualValues(
      { ...input, plan: projected(input.plan, [...own, ...values], [...own, ...columns]) },
      equalities.map((one, position) => ({ ...one, inner: columns[position] as Attribute })),
    );
  }
  const present = equalities.flatMap(({ inner, isNullSafe }) =>
    inner.nullable && !isNullSafe ? call('isnotnull', inner) : [],
  );
  const added = equalities.map(({ inner, isNullSafe }) => ({
    ...columnFor(inner),
    nullable: inner.nullable && isNullSafe,
  }));
  const { output } = input.plan;
  const expressions = [...output, ...equalities.map(({ inner }) => inner)];
  const ids = equalities.map(({ id }) => id);
  return {
    plan: projected(filtered(input.plan, present), expressions, [...output, ...added]),
    columns: new Map([...input.columns, ...zipped(ids, added)]),
  };
}

function withPartitionKeys(fn: WindowExpression, keys: readonly Attribute[]): WindowExpression {
  const start = fn.args.length - fn.partitionKeys - fn.directions.length;
  return { ...fn, partitionKeys: fn.partitionKeys + keys.length, args: fn.args.toSpliced(start, 0, ...keys) };
}

function rowNumber(partitionBy: readonly Attribute[], orders: PlanOf<'sort'>['orders']): WindowExpression {
  return {
    kind: 'window',
    name: 'row_number',
    fn: { kind: 'ranking', name: 'row_number' },
    frame: { lower: { kind: 'unbounded' }, upper: { kind: 'rows', offset: 0 } },
    partitionKeys: partitionBy.length,
    directions: orders.map(({ ascending, nullsFirst }) => ({ ascending, nullsFirst })),
    args: [...partitionBy, ...orders.map(({ attribute }) => attribute)],
    type: INTEGER,
    nullable: false,
  };
}
