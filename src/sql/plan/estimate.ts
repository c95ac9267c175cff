/** Cautious guesses at sizes, for the choices that cannot be taken back. A filter is assumed to keep every row. */

import type { DataType, Field } from '../../columns/types.ts';
import { conjunctsOf } from '../expressions/terms.ts';
import type { LogicalPlan } from './logical.ts';

const TYPICAL_TEXT_BYTES = 20;
const TYPICAL_ARRAY_LENGTH = 4;

export function widthOfType(type: DataType): number {
  switch (type.kind) {
    case 'null':
    case 'boolean':
      return 1;
    case 'integer':
    case 'date':
      return 4;
    case 'string':
    case 'binary':
      return TYPICAL_TEXT_BYTES;
    case 'array':
      return TYPICAL_ARRAY_LENGTH * widthOfType(type.element);
    case 'map':
      return TYPICAL_ARRAY_LENGTH * (widthOfType(type.key) + widthOfType(type.value));
    case 'struct':
      return widthOf(type.fields);
    default:
      return 8;
  }
}

/** The bytes of a typical row. */
export function widthOf(fields: readonly Field[]): number {
  return Math.max(
    1,
    fields.reduce((sum, { type }) => sum + widthOfType(type), 0),
  );
}

const known = new WeakMap<LogicalPlan, number>();

/** A plan's size as a number of rows of typical width. */
function rowsOf(plan: LogicalPlan): number {
  const rows = known.get(plan) ?? countRows(plan);
  known.set(plan, rows);
  return rows;
}

function countRows(plan: LogicalPlan): number {
  switch (plan.kind) {
    case 'scan':
      return plan.origin.source.estimateBytes(plan.columns) / widthOf(plan.output);
    case 'limit':
      return Math.min(plan.count, rowsOf(plan.child));
    case 'aggregate':
      return plan.keys.length === 0 ? 1 : rowsOf(plan.child);
    case 'explode':
      return TYPICAL_ARRAY_LENGTH * rowsOf(plan.child);
    case 'union':
      return plan.children.reduce((sum, child) => sum + rowsOf(child), 0);
    case 'join': {
      const [left, right] = [rowsOf(plan.left), rowsOf(plan.right)];
      if (plan.type === 'left_semi' || plan.type === 'left_anti') return left;
      const hasKey = conjunctsOf(plan.condition).some(
        (one) => one.kind === 'call' && ['=', '<=>'].includes(one.name),
      );
      return hasKey ? Math.max(left, right) : Math.max(1, left) * Math.max(1, right);
    }
    default:
      return rowsOf(plan.child);
  }
}

export function estimateBytes(plan: LogicalPlan): number {
  return rowsOf(plan) * widthOf(plan.output);
}
