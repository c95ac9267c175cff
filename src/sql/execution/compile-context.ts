import type { Scope } from '../../driver/scope.ts';
import type { Code } from '../../driver/shipping/dependency.ts';
import type { Conf } from '../conf.ts';
import type { PlanningSettings } from '../plan/planner.ts';
import type { Udfs } from './udfs.ts';

/** What compiling a plan to RDDs needs of its session. */
export interface CompileContext {
  readonly scope: Scope;
  readonly conf: Conf;
  readonly udfs: Udfs;
  readonly settings: PlanningSettings;
  /** The joins whose build sides proved too large to broadcast. The next plan shuffles them. */
  readonly oversizedJoins: Set<number>;
  warn(message: string, join: number): void;
  kernel(name: 'runPipeline'): Code;
}
