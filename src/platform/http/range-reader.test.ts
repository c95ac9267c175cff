import { afterEach, expect, test, vi } from 'vitest';
import { RangeReader } from './range-reader.ts';
import { MAX_SILENCE_MS, Resource } from './resource.ts';

afterEach(() => {
  vi.useRealTimers();
  vi.unstubAllGlobals();
});

test('a range whose server falls silent goes on from where it stopped', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const asked: (string | null)[] = [];
  vi.stubGlobal('fetch', async (_: URL, { headers, signal }: { headers: Headers; signal: AbortSignal }) => {
    const isFirst = asked.push(headers.get('range')) === 1;
    const body = new ReadableStream({
      start(stream) {
        stream.enqueue(new TextEncoder().encode(isFirst ? 'ab' : 'cde'));
        if (isFirst) signal.addEventListener('abort', () => stream.error(signal.reason));
        else stream.close();
      },
    });
    return new Response(body, { status: 206 });
  });
  const reader = await RangeReader.open(new Resource('http://127.0.0.1/a'), 100, {
    tag: '"1"',
    modified: undefined,
  });
  const reading = reader.read(10, 15);
  await vi.advanceTimersByTimeAsync(MAX_SILENCE_MS - 1);
  expect(asked).toEqual(['bytes=10-14']);
  await vi.runAllTimersAsync();
  expect([await (await reading).text(), asked]).toEqual(['abcde', ['bytes=10-14', 'bytes=12-14']]);
});
