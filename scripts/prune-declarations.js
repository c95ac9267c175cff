// tsc declares everything that any module exports, so one public type in a file would bring along the engine's
// types from all around it. This keeps only the declarations that the entry points lead to, each in its own file.
// A declaration bundler would merge the files, and `tabcluster/sql` adds to `RDD` by the path of its module.
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { parseSync, Visitor } from 'vite';

const FOLDER = 'dist/types';
const EVERYTHING = '*';

/** The leftmost name of `a.b.c`. */
function rootName(node) {
  return node.type === 'Identifier'
    ? node.name
    : node.left || node.object
      ? rootName(node.left ?? node.object)
      : undefined;
}

/** What a declaration refers to, as pairs of a module's path, if it is in another module, and a name. */
function referencesIn(program, statement) {
  const needs = [];
  const own = (node) => needs.push([undefined, rootName(node)]);
  const computedKey = ({ computed, key }) => computed && own(key);
  new Visitor({
    TSTypeReference: ({ typeName }) => own(typeName),
    TSTypeQuery: ({ exprName }) => own(exprName),
    TSInterfaceHeritage: ({ expression }) => own(expression),
    TSClassImplements: ({ expression }) => own(expression),
    ClassDeclaration: ({ superClass }) => superClass && own(superClass),
    ExportDefaultDeclaration: ({ declaration }) => own(declaration),
    TSImportType: ({ source, qualifier }) =>
      needs.push([source.value, qualifier ? rootName(qualifier) : EVERYTHING]),
    TSPropertySignature: computedKey,
    TSMethodSignature: computedKey,
    PropertyDefinition: computedKey,
    MethodDefinition: computedKey,
  }).visit({ ...program, body: [statement] });
  return needs;
}

/**
 * The parts of a statement that can be kept or dropped, each with the names that it brings into its file and with
 * what it needs. Each name of an `import { … }` or `export { … }` is a part of its own.
 */
function partsOf(program, node, text) {
  const path = node.source?.value;
  if (node.type === 'ExportAllDeclaration')
    return [{ node, names: [node.exported?.name], needs: [[path, EVERYTHING]] }];
  if (node.specifiers?.length > 0) {
    return node.specifiers.map((specifier) => {
      const { type, local, imported, exported = local } = specifier;
      const wanted = { ImportNamespaceSpecifier: EVERYTHING, ImportDefaultSpecifier: 'default' }[type];
      const needs = [[path, wanted ?? (imported ?? local).name]];
      return { node, names: [exported.name], needs, specifier: text.slice(specifier.start, specifier.end) };
    });
  }
  const declaration = node.declaration ?? node;
  const isAugmentation = node.type === 'TSModuleDeclaration' && (node.global || node.id.type === 'Literal');
  const names = (declaration.declarations ?? [declaration]).map(({ id }) => id?.name);
  if (node.type === 'ExportDefaultDeclaration') names.push('default');
  return [{ node, names, needs: referencesIn(program, node), isAugmentation }];
}

/** Rewrites each `export declare const { a, b }: { a: A; b: B }` as one declaration for each name, with its comment. */
function withoutPatterns(file, text) {
  let result = text;
  for (const node of parseSync(file, text).program.body.toReversed()) {
    const pattern = node.declaration?.declarations?.[0]?.id;
    if (pattern?.type !== 'ObjectPattern') continue;
    const { members } = pattern.typeAnnotation.typeAnnotation;
    if (!members) throw new Error(`A destructuring export of ${file} needs a type that is spelled out.`);
    const lines = pattern.properties.map(({ key, value, start }, index) => {
      const before = text.slice(pattern.properties[index - 1]?.end ?? pattern.start, start);
      const [comment = ''] = /\/\*\*.*\*\/\s*/s.exec(before) ?? [];
      const type = members.find((member) => member.key.name === key.name).typeAnnotation;
      return `${comment}export declare const ${value.name}${text.slice(type.start, type.end)};`;
    });
    result = result.slice(0, node.start) + lines.join('\n') + result.slice(node.end);
  }
  return result;
}

const files = new Map();

function read(file) {
  if (!files.has(file)) {
    const text = withoutPatterns(file, readFileSync(file, 'utf8'));
    const { program, errors } = parseSync(file, text);
    if (errors[0]) throw new Error(`${file} cannot be read: ${errors[0].message}`);
    files.set(file, { text, program, parts: program.body.flatMap((node) => partsOf(program, node, text)) });
  }
  return files.get(file);
}

const kept = new Set();

function keep(file, name) {
  for (const part of read(file).parts) {
    const isWanted = name === EVERYTHING || part.isAugmentation || part.names.includes(name);
    if (!isWanted || kept.has(part)) continue;
    kept.add(part);
    for (const [path, needed] of part.needs) {
      if (path === undefined && needed) keep(file, needed);
      else if (path?.startsWith('.'))
        keepExport(resolve(dirname(file), `${path.slice(0, path.lastIndexOf('.'))}.d.ts`), needed);
    }
  }
}

function keepExport(file, name) {
  if (name !== EVERYTHING && !read(file).parts.some(({ names }) => names.includes(name)))
    throw new Error(`A public type needs ${name}, which ${file} does not declare. Is it marked @internal?`);
  keep(file, name);
}

/** What is left of a statement, with the comments before it. */
function keptText({ text, parts }, node, start) {
  const all = parts.filter((part) => part.node === node);
  const left = all.filter((part) => kept.has(part));
  if (left.length === 0) return '';
  if (left.length === all.length) return text.slice(start, node.end);
  const list = left.map(({ specifier }) => specifier).join(', ');
  return (
    text.slice(start, node.specifiers[0].start) + list + text.slice(node.specifiers.at(-1).end, node.end)
  );
}

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));
for (const { types } of Object.values(exports)) if (types) keep(resolve(types), EVERYTHING);

rmSync(FOLDER, { recursive: true });
for (const [file, parsed] of files) {
  const { body } = parsed.program;
  const text = body
    .map((node, index) => keptText(parsed, node, body[index - 1]?.end ?? 0))
    .join('')
    .trim();
  mkdirSync(dirname(file), { recursive: true });
  // Without `export {}`, a declaration file exports even what is not marked `export`.
  writeFileSync(file, text.endsWith('export {};') ? `${text}\n` : `${text}\nexport {};\n`);
}
