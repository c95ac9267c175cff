import { describe, expect, test } from 'vitest';
import { projectFileAt, projectUrlOf } from './mounts.ts';
import { fileNameOf, normalUrl, restOfUrl } from './url-prefix.ts';

const rest = (url: string, prefix: string): string | undefined =>
  restOfUrl(normalUrl(url) ?? '', normalUrl(prefix) ?? '');

describe.each(['https://hub.test/models/a/', 'https://hub.test/models/a'])('the prefix %s', (prefix) => {
  test.each([
    ['https://hub.test/models/a/config.json', 'config.json'],
    ['HTTPS://HUB.test:443/models/a/x/../onnx/m.onnx?download=1#top', 'onnx/m.onnx'],
    ['https://hub.test/models/a/resolve/refs%2Fpr%2F1/m.onnx', 'resolve/refs/pr/1/m.onnx'],
    ['https://hub.test/models/a/100%25 größer..txt', '100% größer..txt'],
  ])('covers %s', (url, name) => {
    expect(fileNameOf(rest(url, prefix) as string)).toBe(name);
  });

  test.each([
    'https://hub.test/models/ab/x',
    'https://hub.test/models/',
    'http://hub.test/models/a/x',
    'https://hub.test:8443/models/a/x',
    'https://hub.test.evil.test/models/a/x',
    'https://hub.test@evil.test/models/a/x',
    'https://user@hub.test/models/a/x',
    ...['..', '%2e%2e', '.%2E', '.\t.', '..%20', '..;', '...', '%252e%252e', '%25252e.', '%c0%ae%c0%ae'].map(
      (step) => `https://hub.test/models/a/${step}/b/x`,
    ),
    ...[
      '..\\',
      '..%2f',
      '..%5C',
      '..%252f',
      '%u002e%u002e/',
      '%25u002e./',
      '．．／',
      'x%2f..%2f..%2f',
      '..%00/',
    ].map((steps) => `https://hub.test/models/a/${steps}b`),
  ])('does not cover %s', (url) => {
    expect(rest(url, prefix)).toBeUndefined();
  });
});

test('a bare host covers no longer name or other port', () => {
  const urls = ['https://hub.test/x', 'https://hub.tester/x', 'https://hub.test:1/x'];
  expect(urls.map((url) => rest(url, 'https://hub.test'))).toEqual(['x', undefined, undefined]);
});

test('a prefix with a query covers itself alone', () => {
  const urls = ['https://hub.test/get?id=1', 'https://hub.test/get?id=12', 'https://hub.test/get?id=1/x'];
  expect(urls.map((url) => rest(url, 'https://hub.test/get?id=1'))).toEqual(['', undefined, undefined]);
});

test.each(['a.js', '../../lib/$x: 100%.js', 'node_modules/@scope/name/ü.mjs'])(
  '%s survives as a URL',
  (file) => {
    expect(projectFileAt(new URL(projectUrlOf(file)).pathname.slice(1))).toBe(file);
  },
);
