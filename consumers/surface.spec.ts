import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from '@playwright/test';
import { SIGNAL_PATH } from '../src/p2p/signalling/protocol.ts';
import { declarationsOf } from './declarations.ts';
import { CHECKOUT } from './places.js';
import { test } from './project.ts';

const HEAD = `# The public surface

Every name that a program can depend on. \`npm run surface\` writes this page from the build, and CI fails when the
two differ.`;

const section = (title: string, language: string, lines: Iterable<string>): string =>
  `## ${title}\n\n\`\`\`${language}\n${[...lines].join('\n').trimEnd()}\n\`\`\``;

function routes(): string[] {
  const files = readdirSync(join(CHECKOUT, 'dist/pages'), { recursive: true, encoding: 'utf8' });
  const named = files.filter((file) => file.includes('.') && !file.startsWith('assets/')).sort();
  return [...['', ...named, 'assets/*'].map((file) => `GET /${file}`), `WebSocket /${SIGNAL_PATH}`];
}

test('docs/public-surface.md says what the build exports; `npm run surface` renews it', async ({
  project,
}) => {
  const { entries, unexported } = declarationsOf(CHECKOUT);
  const sections = [
    HEAD,
    ...[...entries].map(([entry, declarations]) => section(`\`${entry}\``, 'ts', declarations)),
    section('Types that those name, and that cannot be imported', 'ts', [...unexported.values()].sort()),
    section('Command line', 'text', [await project.run(CHECKOUT, ['node', 'dist/cli/main.js', '--help'])]),
    section('Routes of `tabcluster serve`', 'text', routes()),
  ];
  expect(`${sections.join('\n\n')}\n`).toMatchSnapshot('public-surface.md');
});

test('the public surface has no `any`, and names nothing of the engine', () => {
  const { entries, unexported } = declarationsOf(CHECKOUT);
  const lines = [...entries.values(), ...unexported.values()].flat().flatMap((text) => text.split('\n'));
  expect(lines).toContain('class Context {');
  expect(
    lines.filter((line) =>
      /\bany\b(?![(':])|\b(Scope|Syntax|Cluster|Lineage\w*|Payload\w*|Kernel\w*)\b/.test(line),
    ),
  ).toEqual([]);
});
