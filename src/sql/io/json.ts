import { TabclusterError } from '../../core/errors.ts';

export async function open(..._: unknown[]): Promise<never> {
  throw new TabclusterError('BAD_INPUT', 'Json is not supported.');
}

export const write = open;
