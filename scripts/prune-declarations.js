// tsc declares everything that any module exports, so one public type in a file would bring along the engine's
// types from all around it. This keeps only the declarations that the entry points lead to.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';

const FOLDER = 'dist/types';
/** As tsc prints a statement, it starts with any comments and then a keyword that is not indented. */
const STATEMENT_START = /^(?:\/\*(?:[^*]|\*(?!\/))*\*\/\n)*(?:import|export|declare|interface|type) /gm;
const COMMENT = /\/\*[\s\S]*?\*\//g;
const NAMED_IMPORTS = /^(import (?:type )?)\{ (.*?),? \}( from .*\n)/gm;
const LINK = /^(?:import|export) (?:type )?(?:\{ (.*?),? \}|\*(?: as (\w+))?)(?: from ['"](.*)['"])?/;
const DECLARATION = /^(?:export )?(?:default )?(?:declare )?(?:abstract )?\w+ (\w+)/;
const AUGMENTATION = /^declare (?:global|module) /;
const INLINE_IMPORT = /import\(['"](.+?)['"]\)(?:\.(\w+))?/g;
/** A word, unless it is the name of a member or a parameter. */
const REFERENCE = /\b\w+\b(?!\??[:(])/g;
const EVERYTHING = '*';

/** The names that a statement brings into its file, and what it needs as pairs of a path, if any, and a name. */
function readStatement(text) {
  const code = text.replace(COMMENT, '').trim();
  const [, list, namespace, path] = LINK.exec(code) ?? [];
  if (list) {
    const pairs = list.split(', ').map((item) => item.replace(/^type /, '').split(' as '));
    return { text, names: pairs.map((pair) => pair.at(-1)), needs: pairs.map(([name]) => [path, name]) };
  }
  if (path) return { text, names: [namespace], needs: [[path, EVERYTHING]] };
  const imported = [...code.matchAll(INLINE_IMPORT)].map(([, from, name]) => [from, name ?? EVERYTHING]);
  const own = code.match(REFERENCE).map((name) => [undefined, name]);
  const isAugmentation = AUGMENTATION.test(code);
  return { text, names: [DECLARATION.exec(code)?.[1]], needs: [...imported, ...own], isAugmentation };
}

const statementsByFile = new Map();

function statementsOf(file) {
  if (!statementsByFile.has(file)) {
    // Each imported name gets a statement of its own, so that it can be dropped by itself.
    const text = readFileSync(file, 'utf8').replace(NAMED_IMPORTS, (_, start, list, end) =>
      list
        .split(', ')
        .map((item) => `${start}{ ${item} }${end}`)
        .join(''),
    );
    const starts = [...text.matchAll(STATEMENT_START)].map(({ index }) => index);
    const statements = starts.map((start, index) => readStatement(text.slice(start, starts[index + 1])));
    statementsByFile.set(file, statements);
  }
  return statementsByFile.get(file);
}

const kept = new Set();

function keep(file, name) {
  for (const statement of statementsOf(file)) {
    const isWanted = name === EVERYTHING || statement.isAugmentation || statement.names.includes(name);
    if (!isWanted || kept.has(statement)) continue;
    kept.add(statement);
    for (const [path, needed] of statement.needs) {
      if (path === undefined) keep(file, needed);
      else if (path.startsWith('.'))
        keepExport(resolve(dirname(file), path.replace(/\.tsx?$/, '.d.ts')), needed);
    }
  }
}

function keepExport(file, name) {
  if (name !== EVERYTHING && !statementsOf(file).some(({ names }) => names.includes(name)))
    throw new Error(`A public type needs ${name}, which ${file} does not declare. Is it marked @internal?`);
  keep(file, name);
}

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
for (const { types } of Object.values(exports)) if (types) keep(resolve(types), EVERYTHING);

rmSync(FOLDER, { recursive: true });
for (const [file, statements] of statementsByFile) {
  const texts = statements.filter((statement) => kept.has(statement)).map(({ text }) => text);
  mkdirSync(dirname(file), { recursive: true });
  // Without the last line, a declaration file exports even what is not marked `export`.
  writeFileSync(file, [...new Set([...texts, 'export {};\n'])].join(''));
}
