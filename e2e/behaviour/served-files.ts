import { fileServer } from 'platform-under-test';
import { afterAll, beforeAll } from 'vitest';
import type { Habits, Served } from '../file-server.ts';

/** Runs `e2e/file-server.ts` for the tests of one file. */
export function servedFiles() {
  let origin: string;
  beforeAll(async () => {
    origin = await fileServer.startFileServer();
  });
  afterAll(() => fileServer.stopFileServer());

  /** The requests for a file since this was last called. */
  const requestsFor = async (url: string): Promise<Served[]> =>
    (await fetch(url.replace('/files/', '/log/'))).json();
  return {
    /** Stores a file, or replaces it, and gives its URL. */
    async serve(name: string, body: BodyInit, habits: Habits = {}): Promise<string> {
      const url = `${origin}/files/${name}`;
      await fetch(url, { method: 'PUT', body, headers: { Habits: JSON.stringify(habits) } });
      return url;
    },
    requestsFor,
    bytesSent: async (url: string) => (await requestsFor(url)).reduce((total, { bytes }) => total + bytes, 0),
  };
}
