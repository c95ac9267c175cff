import { analysisError } from '../expressions/analysis-error.ts';
import type { Syntax, Udf } from '../expressions/syntax.ts';
import type { Query } from './query.ts';

/** The deepest that one statement's operators and expressions may nest. Every pass is recursive, and this keeps them within the stack. */
const MAX_QUERY_DEPTH = 1000;
/** What a level of an expression counts as. It takes more stack than an operator, and a subquery adds to those around it. */
const EXPRESSION_WEIGHT = 1.9;

function tooDeep(): Error {
  return analysisError(
    'QUERY_TOO_DEEP',
    `A query is more than ${MAX_QUERY_DEPTH} operators deep. Group a long chain of unions in brackets, or use VALUES.`,
  );
}

/**
 * A copy of a query with each udf replaced. It does not go into the plans of DataFrames, whose udfs have been replaced
 * before. It throws if the query nests too deeply.
 */
export function mapUdfs(query: Query, replace: (udf: Udf) => Udf): Query {
  const visit = (value: unknown, depth: number): unknown => {
    if (Array.isArray(value)) return value.map((item) => visit(item, depth));
    if (typeof value !== 'object' || value === null) return value;
    const node = value as Query | Syntax;
    // A DataFrame's plan and a bound column have a number as their `frame`, and neither they nor a literal hold a function.
    if (node.kind === 'literal' || ('frame' in node && typeof node.frame === 'number')) return node;
    if (node.kind === 'udf') return { ...node, udf: replace(node.udf), args: visit(node.args, depth) };
    const inner = depth + ('args' in node ? EXPRESSION_WEIGHT : 'input' in node || 'left' in node ? 1 : 0);
    if (inner > MAX_QUERY_DEPTH) throw tooDeep();
    const copy: Record<string, unknown> = { ...node };
    for (const key in copy) if (key !== 'at') copy[key] = visit(copy[key], inner);
    return copy;
  };
  return visit(query, 0) as Query;
}
