import { TabclusterError } from '../../core/errors.ts';

/** A mistake found before any task runs, led by the name that Spark gives it. */
export function analysisError(errorClass: string, message: string): TabclusterError {
  return new TabclusterError('ANALYSIS', `[${errorClass}] ${message}`);
}
