/** Reads what a package's entry points declare, with TypeScript 5's compiler API. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';

export interface Declarations {
  /** The declarations of each entry point's exports and globals, without comments. */
  entries: Map<string, string[]>;
  /** The package's own types that those lead to, and that no entry point exports, by name. */
  unexported: Map<string, string>;
}

const printer = ts.createPrinter({ removeComments: true });

function isPrivate(node: ts.Node): boolean {
  if (!ts.isClassElement(node)) return false;
  const hasPrivateName = node.name !== undefined && ts.isPrivateIdentifier(node.name);
  return hasPrivateName || (ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Private) !== 0;
}

function textOf(declaration: ts.Node): string {
  let node = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  if (ts.isClassDeclaration(node)) {
    const { modifiers, name, typeParameters, heritageClauses } = node;
    const members = node.members.filter((member) => !isPrivate(member));
    node = ts.factory.updateClassDeclaration(node, modifiers, name, typeParameters, heritageClauses, members);
  }
  return printer
    .printNode(ts.EmitHint.Unspecified, node, declaration.getSourceFile())
    .replace(/^(export )?(declare )?/, '')
    .replaceAll(/import\("[^"]+"\)\./g, '')
    .replaceAll(/\[\n\s*/g, '[')
    .replaceAll(/,\n\s*/g, ', ')
    .replaceAll(/\n\s*\]/g, ']')
    .replaceAll('    ', '  ');
}

export function declarationsOf(folder: string): Declarations {
  const { name, exports } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  const files = Object.entries<{ types?: string }>(exports).flatMap(([entry, { types }]) =>
    types ? [{ entry: name + entry.slice(1), file: join(folder, types) }] : [],
  );
  const program = ts.createProgram(
    files.map(({ file }) => file),
    { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.Node16, types: [] },
  );
  const checker = program.getTypeChecker();
  const original = (symbol: ts.Symbol): ts.Symbol =>
    symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
  const isOwn = (node: ts.Node): boolean => node.getSourceFile().fileName.startsWith(join(folder, 'dist'));

  const reached = new Set<ts.Symbol>();
  const follow = (node: ts.Node): void => {
    if (isPrivate(node)) return;
    const found = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
    const symbol = found && original(found);
    if (symbol?.declarations?.some((each) => isOwn(each) && isTopLevel(each))) reached.add(symbol);
    ts.forEachChild(node, follow);
  };

  /** The exports of a module. Those of `export * as` are listed under its name. */
  const exportsOf = (module: ts.Symbol): string[] =>
    checker
      .getExportsOfModule(module)
      .toSorted((a, b) => a.name.localeCompare(b.name, 'en'))
      .flatMap((exportedAs) => {
        const symbol = original(exportedAs);
        exported.add(symbol);
        if (symbol.declarations?.some(ts.isSourceFile))
          return [`namespace ${exportedAs.name} {\n${exportsOf(symbol).join('\n').replace(/^/gm, '  ')}\n}`];
        reached.add(symbol);
        const isTypeOnly = exportedAs.declarations?.some(ts.isTypeOnlyExportDeclaration);
        const texts = (symbol.declarations ?? []).map(textOf);
        if (exportedAs.name !== symbol.name)
          return [...texts, `export { ${symbol.name} as ${exportedAs.name} };`];
        const note = isTypeOnly && symbol.flags & ts.SymbolFlags.Value ? '// The type only.\n' : '';
        return texts.map((text) => (text.startsWith('class ') ? note + text : text));
      });

  const exported = new Set<ts.Symbol>();
  const entries = new Map<string, string[]>();
  for (const { entry, file } of files) {
    const source = program.getSourceFile(file);
    const module = source && checker.getSymbolAtLocation(source);
    if (!module) throw new Error(`${file} is not a module.`);
    const globals = source.statements.filter(ts.isModuleDeclaration);
    globals.forEach(follow);
    entries.set(entry, [...new Set([...exportsOf(module), ...globals.map(textOf)])]);
  }

  const unexported = new Map<string, string>();
  for (const symbol of reached) {
    const declarations = symbol.declarations ?? [];
    declarations.forEach(follow);
    if (!exported.has(symbol)) unexported.set(symbol.name, declarations.map(textOf).join('\n'));
  }
  return { entries, unexported };
}

function isTopLevel(declaration: ts.Node): boolean {
  const statement = ts.isVariableDeclaration(declaration) ? declaration.parent.parent : declaration;
  return (
    !ts.isModuleDeclaration(statement) && statement.parent !== undefined && ts.isSourceFile(statement.parent)
  );
}
