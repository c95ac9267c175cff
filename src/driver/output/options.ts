/** What a write does if its path exists: fail, replace what is there, add to it, or nothing. */
export type SaveMode = 'error' | 'errorifexists' | 'overwrite' | 'append' | 'ignore';

export type FileContent = string | Blob | ArrayBuffer | ArrayBufferView;

export interface SaveOptions {
  /** `'error'` by default. */
  mode?: SaveMode;
  /** Cancels the writing, which then leaves the path as it was. */
  signal?: AbortSignal;
}

export interface SaveTextOptions extends SaveOptions {
  compression?: 'none' | 'gzip';
}
