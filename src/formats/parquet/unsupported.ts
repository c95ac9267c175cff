import { messageOf, TabclusterError } from '../../core/errors.ts';

/** A sound Parquet file has something that this reader does not handle. The message is a clause that says what. */
export class Unsupported extends Error {}

/** @param subject starts a sentence, and names a file or a column of one */
export function unreadable(subject: string, cause: unknown): TabclusterError {
  if (cause instanceof TabclusterError) return cause;
  const advice =
    cause instanceof Unsupported ? '' : ' The file is probably damaged: download or write it again.';
  return new TabclusterError('BAD_INPUT', `${subject} cannot be read (${messageOf(cause)}).${advice}`, {
    cause,
  });
}
