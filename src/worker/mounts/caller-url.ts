import { PROJECT_URL } from '../../core/mounts.ts';
import { normalUrl } from '../../core/url-prefix.ts';

const FRAME_URL = new RegExp(`((?:${PROJECT_URL}|https?://)\\S+):\\d+:\\d+`);

/**
 * The URL of the innermost module on the stack. A package takes the worker that it runs in to have been started
 * from its own file, so that is what `location` gives it, and what its relative URLs start from.
 */
export function callerUrl(): string {
  return FRAME_URL.exec(String(new Error().stack))?.[1] ?? PROJECT_URL;
}

/** What job code has asked for, in full. Undefined if that is no URL. */
export function requestedUrl(input: unknown): string | undefined {
  const text = input instanceof Request ? input.url : String(input);
  return normalUrl(text) ?? normalUrl(text, callerUrl());
}
