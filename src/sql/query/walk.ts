import type { Syntax } from '../expressions/syntax.ts';
import type { Query } from './query.ts';

type UdfSyntax = Extract<Syntax, { kind: 'udf' }>;

/** A copy of a query with each udf replaced. It does not go into the plans of DataFrames, which have none left. */
export function mapUdfs(query: Query, replace: (udf: UdfSyntax['udf']) => UdfSyntax['udf']): Query {
  const visit = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(visit);
    if (typeof value !== 'object' || value === null) return value;
    const node = value as Query | Syntax;
    // A literal's value and a bound column's attribute hold no udf, and a DataFrame's plan has a number as its `frame`.
    if (node.kind === 'literal' || ('frame' in node && typeof node.frame === 'number')) return node;
    if (node.kind === 'udf') return { ...node, udf: replace(node.udf), args: node.args.map(visit) };
    return Object.fromEntries(
      Object.entries(node).map(([key, part]) => [key, key === 'at' ? part : visit(part)]),
    );
  };
  return visit(query) as Query;
}
