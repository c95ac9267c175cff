/** `input_file_name()`, which is a column that a scan of files gives only when it is asked to. */

import type { Attribute } from '../../columns/expression.ts';
import { analysisError } from '../expressions/analysis-error.ts';
import { newAttribute } from '../expressions/terms.ts';
import { childPlansOf, type LogicalPlan } from '../plan/logical.ts';
import { FILE_PATH } from '../relation.ts';
import { passingOn } from './widening.ts';

interface WithPath {
  readonly plan: LogicalPlan;
  readonly path: Attribute;
}

/** The plan with the path of each row's file among its output. */
export function withFilePath(plan: LogicalPlan): WithPath {
  const adding = (path: Attribute, widened: LogicalPlan): WithPath => ({
    plan: plan.output.some(({ id }) => id === path.id) ? plan : widened,
    path,
  });
  switch (plan.kind) {
    case 'scan': {
      const column = plan.origin.pathColumn;
      if (column === undefined) throw noSingleFile('These rows do not come from files');
      const path = plan.output[plan.columns.indexOf(column)] ?? newAttribute(FILE_PATH.name, FILE_PATH);
      return adding(path, { ...plan, columns: [...plan.columns, column], output: [...plan.output, path] });
    }
    case 'union': {
      const children = plan.children.map((each): LogicalPlan => {
        const { plan: child, path } = withFilePath(each);
        const output = [...each.output, newAttribute(FILE_PATH.name, FILE_PATH)];
        return { kind: 'project', child, expressions: [...each.output, path], output };
      });
      const path = newAttribute(FILE_PATH.name, FILE_PATH);
      return { plan: { ...plan, children, output: [...plan.output, path] }, path };
    }
    case 'join': {
      const hasOnlyLeft = plan.type === 'left_semi' || plan.type === 'left_anti';
      const side = hasOnlyLeft || !readsFiles(plan.right) ? 'left' : 'right';
      if (side === 'right' && readsFiles(plan.left))
        throw noSingleFile('Both sides of this join come from files');
      const { plan: child, path } = withFilePath(plan[side]);
      const mayBeMissing = plan.type === 'full' || plan.type === (side === 'left' ? 'right' : 'left');
      const column = { ...path, nullable: path.nullable || mayBeMissing };
      return adding(column, passingOn({ ...plan, [side]: child }, column));
    }
    case 'aggregate':
    case 'expand':
      throw noSingleFile('A grouped row may come from several files');
    default: {
      const { plan: child, path } = withFilePath(plan.child);
      return adding(path, passingOn({ ...plan, child }, path));
    }
  }
}

function readsFiles(plan: LogicalPlan): boolean {
  return plan.kind === 'scan' ? plan.origin.pathColumn !== undefined : childPlansOf(plan).some(readsFiles);
}

export function noSingleFile(problem: string): Error {
  return analysisError(
    'MULTI_SOURCES_UNSUPPORTED_FOR_EXPRESSION',
    `${problem}, so input_file_name() has no single answer. Add it with withColumn right after the files are read.`,
  );
}
