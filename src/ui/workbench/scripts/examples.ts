import type { Script } from './library.ts';

const FIRST = 'flights.ts';

const sources = import.meta.glob<string>('../../../../examples/*.ts', {
  query: '?raw',
  import: 'default',
  eager: true,
});

/** Every script in examples/, with the one that the page opens on first. */
export const EXAMPLES: readonly Script[] = Object.entries(sources)
  .map(([path, source]) => ({ name: path.slice(path.lastIndexOf('/') + 1), source }))
  .filter(({ name }) => !name.endsWith('.d.ts'))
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
