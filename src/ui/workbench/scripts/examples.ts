import type { Script } from './library.ts';

const FIRST = 'flights.ts';
/** The workbench has no packages. */
const IMPORTS_PACKAGE = /^import .* from '(?!tabcluster)/m;

const sources = import.meta.glob<string>('../../../../examples/*.ts', {
  query: '?raw',
  import: 'default',
  eager: true,
});

/** The scripts in examples/ that the page can run, with the one that it opens on first. */
export const EXAMPLES: readonly Script[] = Object.entries(sources)
  .map(([path, source]) => ({ name: path.slice(path.lastIndexOf('/') + 1), source }))
  .filter(({ name, source }) => !name.endsWith('.d.ts') && !IMPORTS_PACKAGE.test(source))
  .sort((a, b) => Number(b.name === FIRST) - Number(a.name === FIRST))
  .map(({ name, source }) => ({ id: `example:${name}`, name, source, isExample: true }));

/** The first sentence of the comment that a script opens with. */
export function firstSentenceOf(source: string): string {
  const [, comment = ''] = /^((?:\/\/ .*\n)*)/.exec(source) ?? [];
  return (
    comment
      .replaceAll('// ', '')
      .replaceAll('\n', ' ')
      .split(/(?<=\.) /)[0] ?? ''
  );
}
