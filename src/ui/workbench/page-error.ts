import { messageOf } from '../../core/errors.ts';

/** Matches each browser's message for a dynamic import that failed to load. */
const NOT_LOADED = /dynamically imported module|module script failed/i;

/** An error of the page's own, in words for its user. */
export function describePageError(error: unknown): string {
  const message = messageOf(error);
  return NOT_LOADED.test(message)
    ? 'A part of this page could not be loaded. Is `tabcluster serve` still running? If so, reload the page.'
    : message;
}
