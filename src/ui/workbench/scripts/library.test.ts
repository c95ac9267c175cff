import { expect, test } from 'vitest';
import { EXAMPLES, firstSentenceOf } from './examples.ts';
import { Library, type ScriptStorage } from './library.ts';
import { KEY_PREFIX } from './stored-script.ts';
import VERSION_1 from './version-1.sample.json?raw';

function storage(initial: Record<string, string> = {}) {
  const records = new Map(Object.entries(initial).map(([id, record]) => [KEY_PREFIX + id, record]));
  const shelf: ScriptStorage = {
    get length() {
      return records.size;
    },
    key: (index) => [...records.keys()][index] ?? null,
    getItem: (key) => records.get(key) ?? null,
    setItem: (key, value) => void records.set(key, value),
    removeItem: (key) => void records.delete(key),
  };
  const openTab = (id = '') => {
    const library = new Library(EXAMPLES, () => shelf);
    library.open(id);
    return library;
  };
  return { records, shelf, openTab };
}

const sourcesOf = (library: Library) => library.own.value.map(({ source }) => source).sort();

test('a script stored by version 1 opens', () => {
  expect(storage({ a: VERSION_1 }).openTab('a').current.value).toMatchObject({
    name: 'squares.ts',
    source: 'display(await sc.range(4).map((n) => n * n).collect());\n',
  });
});

test('the flights example comes first, with the sentence that it opens with', () => {
  const { name, source } = storage().openTab().current.value;
  expect(name).toBe('flights.ts');
  expect(firstSentenceOf(source)).toMatch(/^Flights and mean delay[^/]*\.$/);
});

test('each edit of an example becomes a script of its own', () => {
  const { openTab } = storage();
  const tab = openTab();
  tab.edit('1');
  tab.edit('12');
  tab.open('example:flights.ts');
  tab.edit('3');
  expect(
    openTab()
      .own.value.map(({ name, source }) => [name, source])
      .sort(),
  ).toEqual([
    ['my-flights-2.ts', '3'],
    ['my-flights.ts', '12'],
  ]);
});

test.each([
  ['newer', '{"version":2,"name":"a.ts","source":"future"}'],
  ['damaged', '{"version":1,"name":"a.ts","sour'],
  ['damaged', '{"version":1,"name":"a.ts","source":7}'],
  ['damaged', 'null'],
])('a %s record is listed, and an edit never replaces it: %s', (kind, record) => {
  const { records, openTab } = storage({ a: VERSION_1 });
  const tab = openTab('a');
  records.set(`${KEY_PREFIX}a`, record);
  tab.edit('mine');
  expect(records.get(`${KEY_PREFIX}a`)).toBe(record);
  expect(tab.unreadable.value).toEqual([{ id: 'a', kind, record }]);
  expect(sourcesOf(tab)).toEqual(['mine']);
});

test('when two tabs edit one script before hearing of each other, both versions are kept', () => {
  const { openTab } = storage({ a: VERSION_1 });
  const [first, second] = [openTab('a'), openTab('a')];
  first.edit('first');
  second.edit('second');
  expect(second.notice.value).toContain('squares-2.ts');
  expect(sourcesOf(second)).toEqual(['first', 'second']);
  expect(sourcesOf(openTab())).toEqual(['first', 'second']);
});

test('an open script that another tab deletes stays, marked as not saved', () => {
  const { openTab } = storage({ a: VERSION_1 });
  const tab = openTab('a');
  openTab().delete('a');
  tab.refresh();
  expect(tab.current.value).toMatchObject({
    name: 'squares.ts',
    unsaved: expect.stringContaining('deleted'),
  });
});

test('text that could not be saved outlives another tab’s edit, and is saved beside it later', () => {
  const { shelf, openTab } = storage({ a: VERSION_1 });
  const tab = openTab('a');
  const { setItem } = shelf;
  shelf.setItem = () => {
    throw new DOMException('', 'QuotaExceededError');
  };
  tab.edit('mine');
  expect(tab.current.value.unsaved).toContain('full');

  shelf.setItem = setItem;
  openTab('a').edit('theirs');
  tab.refresh();
  tab.save(tab.current.value);
  expect(sourcesOf(openTab())).toEqual(['mine', 'theirs']);
});

test('with storage blocked, scripts can still be written, and say that they are not saved', () => {
  const tab = new Library(EXAMPLES, () => {
    throw new DOMException('', 'SecurityError');
  });
  tab.edit('mine');
  expect(tab.current.value).toMatchObject({ source: 'mine', unsaved: expect.stringContaining('blocked') });
});
