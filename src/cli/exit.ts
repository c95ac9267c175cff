import { messageOf } from '../core/errors.ts';
import { systemReason } from '../platform/node/file-io.ts';

export const FAILED = 1;
export const WRONG_CALL = 2;

/** Ends the command with an exit code, and with a message on stderr unless that is empty. */
export class Exit extends Error {
  readonly exitCode: number;

  constructor(exitCode: number, message = '') {
    super(message);
    this.exitCode = exitCode;
  }
}

export function wrongCall(message: string): Exit {
  return new Exit(WRONG_CALL, `tabcluster: ${message}`);
}

export function failure(message: string): Exit {
  return new Exit(FAILED, `tabcluster: ${message}`);
}

/** The code of a system error, such as `ENOENT`. */
export function codeOf(error: unknown): unknown {
  return error instanceof Error && 'code' in error ? error.code : undefined;
}

/** A system error in words, such as "no such file or directory". */
export function reasonOf(error: unknown): string {
  return systemReason(error) ?? messageOf(error);
}
