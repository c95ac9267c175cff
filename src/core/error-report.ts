import { defineField, ERROR_KINDS } from './codec/format.ts';
import { describe } from './describe.ts';
import { TabclusterError } from './errors.ts';
import type { ErrorReport } from './task.ts';

const MAX_TEXT_LENGTH = 16_384;
const MAX_FIELDS = 32;

function clip(text: unknown): string {
  return String(text).slice(0, MAX_TEXT_LENGTH);
}

export function reportError(thrown: unknown, location: string | null = null): ErrorReport {
  const isObject = typeof thrown === 'object' && thrown !== null;
  const {
    name = 'Error',
    message = describe(thrown),
    stack = '',
  } = (isObject ? thrown : {}) as Partial<Error>;
  const fields = Object.entries(isObject ? thrown : {})
    .filter(([key, value]) => key !== 'message' && ['string', 'number', 'boolean'].includes(typeof value))
    .slice(0, MAX_FIELDS)
    .map(([key, value]): ErrorReport['fields'][number] => [
      key,
      typeof value === 'string' ? clip(value) : value,
    ]);
  return {
    name: clip(name),
    message: clip(typeof thrown === 'string' ? thrown : message),
    stack: clip(stack),
    code: thrown instanceof TabclusterError ? thrown.code : null,
    location,
    fields,
  };
}

/** The reported error as an object again. */
export function reviveError({ name, message, stack, code, fields }: ErrorReport): Error {
  const kind = ERROR_KINDS.find((candidate) => candidate.name === name) ?? Error;
  const error: Error = code ? new TabclusterError(code, message) : new kind(message);
  if (!code) {
    if (error.name !== name) error.name = name;
    for (const [key, value] of fields) if (!(key in error)) defineField(error, key, value);
  }
  error.stack = stack || `${name}: ${message}`;
  return error;
}
