import * as tabcluster from 'tabcluster';
import * as sql from 'tabcluster/sql';
import { expect, onTestFinished, test, vi } from 'vitest';
import { compileScript } from '../../src/capture/script.ts';
import { scriptBody } from '../../src/capture/script-body.ts';
import { ScriptModules } from '../../src/capture/script-modules.ts';
import * as dashboard from '../../src/dashboard.ts';
import { SCOPE } from '../../src/driver/context.ts';
import { withPath } from '../../src/platform/blob-file.ts';
import { pageCompiler } from '../../src/ui/page-compiler.ts';
import { pathsAmong } from '../../src/ui/script-files.ts';

const pages = import.meta.glob(['../../README.md', '../../docs/*.md'], {
  query: '?raw',
  import: 'default',
  eager: true,
});

/**
 * Every `ts` block is a program, and a `text` block right after it is what it prints. A `js` block needs a bundler or a
 * server of its own, as the apps in `consumers` have.
 */
const SAMPLE = /^```ts\n([\s\S]*?)^```\n(?:\n```text\n([\s\S]*?)^```)?/gm;

// The report of the public surface holds declarations, which `consumers/surface.spec.ts` checks.
const manual = Object.entries(pages).filter(([path]) => !path.endsWith('public-surface.md'));

const samples = manual.flatMap(([path, text]) =>
  Array.from(text.matchAll(SAMPLE), ({ 1: source, 2: printed, index }) => {
    const place = `${path.replace('../../', '')}:${text.slice(0, index).split('\n').length}`;
    return { place, source, printed };
  }),
);

const files = {
  ...Object.fromEntries(
    Object.entries({
      'sales/year=2023/part-0.csv': 'region,amount\nnorth,10\n',
      'sales/year=2024/part-0.csv': 'region,amount\nsouth,5.5\n',
    }).map(([path, text]) => [path, withPath(new File([text], 'part-0.csv'), path)]),
  ),
  'book.txt': new File(['to be or not to be\n'], 'book.txt'),
  'orders.csv': new File(['region,amount\nnorth,10\nsouth,5.5\nnorth,2\n'], 'orders.csv'),
};

async function createContext(options?: tabcluster.ContextOptions) {
  const sc = await tabcluster.createContext(options);
  onTestFinished(() => sc.stop());
  return sc;
}

test('the manual has samples, and says what some of them print', () => {
  expect(samples.length).toBeGreaterThan(12);
  expect(samples.filter(({ printed }) => printed).length).toBeGreaterThan(5);
});

test.each(samples)('the sample at $place runs', async ({ place, source, printed }) => {
  const sc = await createContext({ workers: 1 });
  sc[SCOPE].files = sc[SCOPE].files.lookingFirstIn(pathsAmong(Object.values(files)));
  const { closure, TaskContext } = tabcluster;
  const globals = {
    sc,
    spark: sql.createSession(sc),
    F: sql.F,
    closure,
    TaskContext,
    files,
    display() {},
    save() {},
  };
  const provided = {
    tabcluster: { ...tabcluster, createContext },
    'tabcluster/sql': sql,
    'tabcluster/dashboard': dashboard,
  };
  const modules = new ScriptModules({ requires: {}, files: {} }, provided);
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());

  const body = await scriptBody(source, place, await pageCompiler());
  await compileScript(source, { file: place, body, globals: Object.keys(globals), modules })(
    Object.values(globals),
  );

  if (printed) expect(log.mock.calls.map((values) => `${values.join(' ')}\n`).join('')).toBe(printed);
});

test('every link between the pages leads to one', () => {
  const known = new Set(Object.keys(pages).map((path) => new URL(path, 'file:///project/e2e/browser/').href));
  const broken = Object.entries(pages).flatMap(([path, text]) =>
    Array.from(
      text.matchAll(/\]\(([\w./-]+\.md)(?:#[\w-]+)?\)/g),
      ([, target]) => new URL(target, new URL(path, 'file:///project/e2e/browser/')).href,
    )
      .filter((url) => !known.has(url))
      .map((url) => `${path} → ${url}`),
  );
  expect(broken).toEqual([]);
});
