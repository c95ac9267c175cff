/** How the driver gets a URL's bytes from servers of all habits. `urls.test.ts` has what readers make of them. */

import { platform } from 'platform-under-test';
import { describe, expect, it } from 'vitest';
import { download } from '../../src/platform/http/download.ts';
import type { Habits } from '../file-server.ts';
import { servedFiles } from './served-files.ts';
import { errorOf } from './shared-context.ts';

const { serve, requestsFor, bytesSent } = servedFiles();
const IS_BROWSER = 'document' in globalThis;
const SIZE = 600_000;

/** Text in which no two lines are alike, so that bytes from a wrong place are noticed. */
function content(salt = 1, start = ''): string {
  const lines = Array.from({ length: SIZE / 6 }, (_, line) => (Math.imul(line, 2_654_435_761) ^ salt) >>> 0);
  return (start + lines.map((line) => line.toString(36)).join('\n')).slice(0, SIZE);
}
const TEXT = content();
const textOf = async (file, start = 0, end = file.size) =>
  new TextDecoder().decode(await file.read(start, end));
const open = (url: string, options?: object, signal?: AbortSignal) => platform.openFile(url, signal, options);

describe('the right bytes', () => {
  const habits: Habits[] = [
    {},
    { ranges: 'ignored' },
    { ranges: 'refused' },
    { ranges: 'first' },
    { ranges: 'short' },
    { ranges: 'as-200' },
    { version: 'date' },
    { version: 'date', refusesHead: true },
    { version: 'none' },
    { gzip: 'live', version: 'date' },
    { gzip: 'live', ranges: 'ignored' },
    { gzip: 'stored', version: 'date' },
  ];
  const hidden = habits.map((each): Habits => ({ version: 'date', ...each, cors: 'hides-headers' }));
  it.each(IS_BROWSER ? [...habits, ...hidden] : habits)('come from a server with %j', async (habit) => {
    for (const text of [TEXT, TEXT.slice(0, 16_384), TEXT.slice(0, 10), '']) {
      const file = await open(await serve('habits.txt', text, habit));
      expect(file.size).toBe(text.length);
      const parts = await Promise.all([textOf(file, 300_000, 300_100), textOf(file, 5, 2 * SIZE)]);
      expect(parts.join() === [text.slice(300_000, 300_100), text.slice(5)].join()).toBe(true);
    }
  });

  it('are not taken from a server that sends another range', async () => {
    const file = await open(await serve('wrong.txt', TEXT, { ranges: 'wrong' }));
    await expect(textOf(file)).rejects.toThrow('sent another range than was asked for');
  });
});

describe('ranges', () => {
  it.each<Habits>([{}, { version: 'date', cors: 'hides-headers' }])(
    'fetch no byte twice, with %j',
    async (habits) => {
      const url = await serve('once.txt', TEXT, habits);
      const file = await open(url);
      expect(await bytesSent(url)).toBeLessThan(20_000);
      await Promise.all([textOf(file, 100_000, 200_000), textOf(file, 150_000, 250_000)]);
      expect(await textOf(file, 90_000, 260_000)).toBe(TEXT.slice(90_000, 260_000));
      expect(await bytesSent(url)).toBe(170_000);
    },
  );

  it('take one request for a small file, and for a server that ignores them', async () => {
    for (const url of [
      await serve('small.txt', 'a'),
      await serve('plain.txt', TEXT, { ranges: 'ignored' }),
    ]) {
      await textOf(await open(url));
      expect(await requestsFor(url)).toHaveLength(1);
    }
  });

  it('are not asked for with { ranges: false }, which keeps a copy', async () => {
    const url = await serve('copy.txt', TEXT);
    const file = await open(url, { ranges: false });
    expect(await requestsFor(url)).toEqual([{ method: 'GET', range: null, bytes: SIZE }]);
    await serve('copy.txt', content(2));
    expect(await textOf(file, 500_000, 500_100)).toBe(TEXT.slice(500_000, 500_100));
  });
});

describe('a file that changes', () => {
  it.each<[Habits, string]>([
    [{}, content(2, 'PAR1')],
    [{}, 'short'],
    [{ version: 'date' }, content(2, 'PAR1')],
    [{ version: 'date', cors: 'hides-headers' }, content(2, 'PAR1')],
    [{ ranges: 'first' }, content(2, 'PAR1')],
    [{ version: 'none' }, content(2, 'PAR1')],
    [{ version: 'none' }, `${content(1, 'PAR1')}more`],
  ])('is noticed with %j (%#)', async (habits, next) => {
    const file = await open(await serve('changing.bin', content(1, 'PAR1'), habits));
    await serve('changing.bin', next, habits);
    await expect(textOf(file, 100_000, 100_100)).rejects.toMatchObject({
      code: 'BAD_INPUT',
      message: expect.stringContaining('changing.bin changed on its server'),
    });
  });

  it('is copied at once if it is text, and its server would not show a change', async () => {
    const file = await open(await serve('unversioned.txt', TEXT, { version: 'none' }));
    await serve('unversioned.txt', content(2), { version: 'none' });
    expect(await textOf(file, 100_000, 100_100)).toBe(TEXT.slice(100_000, 100_100));
  });
});

describe('a cut transfer', () => {
  it.each<Habits>([
    { cuts: { times: 1, after: 1000 } },
    { cuts: { times: 2, after: 100_000 } },
    { cuts: { times: 2, after: 100_000 }, ranges: 'ignored' },
    { cuts: { times: 2, after: 100_000 }, ranges: 'ignored', gzip: 'live' },
    { statuses: [503, 429] },
  ])('is tried again, with %j', async (habits) => {
    const file = await open(await serve('cut.txt', TEXT, habits));
    expect((await textOf(file)) === TEXT).toBe(true);
  });

  // A browser drops what it has not yet handed over when a connection breaks, so how far it got is not certain.
  it.skipIf(IS_BROWSER)('goes on from where it got to, however often it is cut', async () => {
    const url = await serve('resumed.txt', TEXT, { cuts: { times: 6, after: 90_000 } });
    expect((await (await download(url)).text()) === TEXT).toBe(true);
    expect((await requestsFor(url)).at(-1)?.range).toMatch(/^bytes=[1-9]\d+-$/);
  });

  it('is called that once the retries are used up', async () => {
    const url = await serve('broken.txt', TEXT, { ranges: 'ignored', cuts: { times: 99, after: 50_000 } });
    await expect(open(url)).rejects.toThrow(
      /broken.txt could not be fetched: the transfer was cut off after/,
    );
  });

  it('stops when it is cancelled', async () => {
    const url = await serve('busy.txt', TEXT, { statuses: Array(99).fill(503), retryAfter: 30 });
    const cancel = new AbortController();
    const opening = open(url, {}, cancel.signal).catch((thrown) => thrown);
    await expect.poll(() => requestsFor(url), { timeout: 30_000 }).not.toEqual([]);
    cancel.abort(new Error('enough'));
    expect((await opening).message).toBe('enough');
  });
});

describe('a refusal', () => {
  it('gives the status, and is not tried again', async () => {
    const url = await serve('gone.txt', '', { statuses: [404] });
    await expect(download(url)).rejects.toMatchObject({ code: 'BAD_INPUT', status: 404 });
    expect(await requestsFor(url)).toHaveLength(1);
  });

  it('comes for an export that is not ready, whose answer is no data', async () => {
    const url = await serve('pending.json', '{"a":1}', { statuses: [202] });
    await expect(open(url)).rejects.toThrow('the server answered 202, so the file is not ready yet');
  });

  it.each<Habits>([{}, { gzip: 'live' }])('comes for a download past its limit, with %j', async (habits) => {
    const url = await serve('large.txt', 'a'.repeat(SIZE), habits);
    await expect(download(url, undefined, { maxBytes: SIZE - 1 })).rejects.toMatchObject({ code: 'LIMIT' });
    expect((await download(url, undefined, { maxBytes: SIZE })).size).toBe(SIZE);
  });

  it.runIf(IS_BROWSER).concurrent.each<[Habits['cors'], string]>([
    ['none-but-embeddable', 'its server does not let this page read it (CORS)'],
    ['none', 'its server cannot be reached, or does not let this page read it (CORS)'],
  ])('by CORS says which header is missing (%s)', async (cors, problem) => {
    const { message } = await errorOf(async () => open(await serve(`${cors}.txt`, 'a', { cors })));
    expect(message).toContain(`${problem}. It must send Access-Control-Allow-Origin: ${location.origin}`);
  });
});

describe('a web page', () => {
  const PAGE = '\ufeff\n<!-- a comment --><!DOCTYPE html>\n<html><body>Sign in</body></html>';
  const HTML = { type: 'text/html; charset=utf-8' };

  it.each([
    ['data.csv', 'welcome', PAGE],
    ['export', 'welcome.php', PAGE],
    ['report.html', 'users/sign_in', PAGE],
    ['data.csv', 'login', 'Please log in.'],
  ])('is refused when %s redirects to %s', async (name, target, page) => {
    const reached = await serve(target, page, HTML);
    const url = await serve(name, '', { redirect: `${reached}?next=SECRET` });
    await expect(open(url)).rejects.toThrow(`the server redirected to the web page ${reached}, as many do`);
  });

  it('is refused in place of a file, unless a page is asked for', async () => {
    const url = await serve('missing.csv', PAGE, HTML);
    await expect(open(url)).rejects.toThrow('the server answered with a web page');
    expect(await textOf(await open(url, { headers: { Accept: 'text/html' } }))).toContain('Sign in');
  });

  it.each(['page.html', 'page'])('is read from %s', async (name) => {
    expect(await textOf(await open(await serve(name, PAGE, HTML)))).toContain('Sign in');
  });

  it('is not suspected in CSV that a script serves as text/html, also behind a redirect', async () => {
    const script = await serve('export.php', '<10,b\n1,<b>2</b>\n', HTML);
    for (const url of [`${script}?table=1`, await serve('latest.csv', '', { redirect: script })])
      expect(await textOf(await open(url))).toBe('<10,b\n1,<b>2</b>\n');
  });
});

describe('a login', () => {
  it('goes with every range, from headers or from the URL', async () => {
    const authorization = `Basic ${btoa('me:p@ss')}`;
    const url = await serve('private.txt', TEXT, { needs: { authorization } });
    await expect(open(url)).rejects.toThrow('the server answered 403, so access is denied');
    for (const file of [
      await open(url, { headers: { authorization } }),
      await open(url.replace('//', '//me:p%40ss@')),
    ])
      expect([file.name, await textOf(file, 99_000, 99_100)]).toEqual([url, TEXT.slice(99_000, 99_100)]);
  });

  it.runIf(IS_BROWSER)('may be a cookie', async () => {
    await cookieStore.set('visitor', 'known');
    const url = await serve('members.txt', 'a', { needs: { cookie: 'visitor=known' } });
    await expect(open(url)).rejects.toThrow('403');
    expect(await textOf(await open(url, { credentials: 'include' }))).toBe('a');
  });

  it.each<[string, object, string]>([
    ['http://[bad/a.csv?SECRET', {}, 'not a valid URL'],
    ['data:SECRET', {}, 'the data: URL could not be fetched'],
    ['/files/none.csv;jsessionid=SECRET#SECRET', {}, 'answered 404'],
    ['/files/none.csv', { headers: { Authorization: 'SECRET\nx' } }, 'that HTTP does not allow'],
    ['/files/none.csv', { headers: 'Bearer SECRET' }, 'must be an object'],
    ['/files/none.csv', { headers: { Authorization: undefined } }, 'not a string'],
    ['/files/none.csv', { headers: { Range: 'bytes=0-1' } }, 'cannot set Range'],
    ['/files/none.csv', { credentials: 'SECRET' }, "credentials must be 'omit'"],
  ])('is in no error about %s with %j', async (path, options, problem) => {
    const { origin } = new URL(await serve('any.txt', ''));
    const error = await errorOf(() => open(path.startsWith('/') ? origin + path : path, options));
    expect(error.message).toContain(problem);
    expect([error.message, error.cause].join()).not.toContain('SECRET');
  });
});
