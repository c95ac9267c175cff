import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { parseSync, Visitor } from 'vite';

/** What each file imports. Files are paths from the root, with `/`, and a package is its bare specifier. */
export type ImportGraph = ReadonlyMap<string, readonly string[]>;

const SOURCE_FILE = /\.[cm]?[jt]sx?$/;

/** The specifiers of every import in a module: static, dynamic, of types alone, and `export ... from`. */
function specifiersIn(file: string, code: string): string[] {
  const { program, errors } = parseSync(file, code);
  if (errors[0]) throw new Error(`${file} could not be parsed: ${errors[0].message}`);
  const specifiers: string[] = [];
  const add = ({ source }: { source: { value: string } | null }): void => {
    if (source) specifiers.push(source.value);
  };
  new Visitor({
    ImportDeclaration: add,
    ExportNamedDeclaration: add,
    ExportAllDeclaration: add,
    TSImportType: add,
    TSExternalModuleReference: ({ expression }) => add({ source: expression }),
    ImportExpression({ source }) {
      if (source.type === 'Literal') specifiers.push(String(source.value));
      else if (source.type === 'TemplateLiteral' && source.expressions.length === 0)
        specifiers.push(source.quasis[0]?.value.cooked ?? '');
    },
  }).visit(program);
  return specifiers;
}

/** Throws if a relative import leads to no file, since a circle could hide behind it. */
export function readImportGraph(root: string): ImportGraph {
  const paths = readdirSync(root, { recursive: true, encoding: 'utf8' }).map((path) =>
    path.replaceAll('\\', '/'),
  );
  const files = new Set(paths.filter((path) => posix.extname(path) !== '').sort());
  const resolve = (importer: string, specifier: string): string => {
    if (!specifier.startsWith('.')) return specifier;
    // A suffix such as `?embedded` changes how a file is loaded, and not which file it is.
    const path = posix.join(posix.dirname(importer), specifier.replace(/\?.*/, ''));
    const found = [path, `${path}.ts`].find((each) => files.has(each));
    if (found || path.startsWith('../')) return found ?? path;
    throw new Error(`${importer} imports '${specifier}', which is not a file.`);
  };
  const importsOf = (file: string): string[] =>
    specifiersIn(file, readFileSync(join(root, file), 'utf8')).map((specifier) => resolve(file, specifier));
  return new Map(
    [...files].filter((file) => SOURCE_FILE.test(file)).map((file) => [file, [...new Set(importsOf(file))]]),
  );
}
