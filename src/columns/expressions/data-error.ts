import { TabclusterError } from '../../core/errors.ts';

/** An error in the data, led by the name that Spark gives it so that its documentation can be searched. */
export function dataError(errorClass: string, message: string): TabclusterError {
  return new TabclusterError('BAD_INPUT', `[${errorClass}] ${message}`);
}
