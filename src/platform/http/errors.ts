import { TabclusterError } from '../../core/errors.ts';

/** A URL could not be read. It has no `cause`, since a platform's own errors may quote the URL with its secret. */
export class FetchError extends TabclusterError {
  /** The server's status, if it refused. */
  readonly status: number | undefined;
  /** Whether the same request may well succeed in a moment. */
  readonly isTransient: boolean;
  /** Whether a web page came in place of the file. */
  readonly isWebPage: boolean;
  /** How long the server asked us to wait. */
  readonly retryAfterMs: number | undefined;

  /** @param problem completes "… could not be fetched:", and ends with advice */
  constructor(
    name: string,
    problem: string,
    details: { status?: number; isTransient?: boolean; isWebPage?: boolean; retryAfterMs?: number } = {},
  ) {
    super('BAD_INPUT', `${name} could not be fetched: ${problem}`);
    this.status = details.status;
    this.isTransient = details.isTransient ?? false;
    this.isWebPage = details.isWebPage ?? false;
    this.retryAfterMs = details.retryAfterMs;
  }

  /** `TabclusterError` has `instanceof` hold for every error of ours, and a subclass would inherit that. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return Object.prototype.isPrototypeOf.call(FetchError.prototype, value as object);
  }
}

export function changedError(name: string): TabclusterError {
  return new TabclusterError(
    'BAD_INPUT',
    `${name} changed on its server while it was being read. Open it again, ` +
      'with { ranges: false } to keep a copy of a file that changes often.',
  );
}
