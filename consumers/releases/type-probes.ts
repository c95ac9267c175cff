/**
 * Turns a release's declarations into one TypeScript module that states each line twice: its type as released, and
 * the type that today's package has under the same name. The compiler then resolves both, however today's
 * declarations are spread over files, and whatever its unexported types are called.
 */
import ts from 'typescript';
import { sectionsOf } from './surface-page.ts';

/** One line of the released surface. `source` declares the types `Released` and `Today`. */
export interface Probe {
  /** Such as `tabcluster: RDD.map`. */
  readonly name: string;
  /** Whether programs get this from the package, or it is a named type that they may pass as well as get. */
  readonly flow: 'out' | 'either';
  readonly source: string;
}

export interface Probes {
  /** Imports and released types that the probes' sources refer to. */
  readonly preamble: string;
  readonly probes: readonly Probe[];
}

const UNEXPORTED = 'Types that those name, and that cannot be imported';

/** The page names these types without saying where they are from. */
const FOREIGN_TYPES: Record<string, string> = {
  'tabcluster/vite': "type Plugin = import('vite').Plugin;",
  'tabcluster/esbuild': "type Plugin = import('esbuild').Plugin;",
};
const MODULE_NAMES: Record<string, string> = { tabcluster: 'tabcluster', 'tabcluster/sql': 'sql' };

type Generic = { readonly typeParameters?: readonly ts.TypeParameterDeclaration[] };

const listOf = (nodes: readonly ts.Node[]): string => nodes.map((node) => node.getText()).join(', ');

function typeArgumentsOf({ typeParameters }: Generic): string {
  return typeParameters ? `<${listOf(typeParameters.map(({ name }) => name))}>` : '';
}

/**
 * Gives each type parameter a concrete type, so that conditional and mapped types resolve. That is its released
 * constraint, or else a type that no other parameter has and that meets no constraint.
 */
function standInsFor({ typeParameters = [] }: Generic): string {
  return typeParameters
    .map(({ name: { text }, constraint }) => {
      return `type ${text} = ${constraint?.getText() ?? `{ ${text}: true } | '${text}' | null`};`;
    })
    .join(' ');
}

function probe(name: string, released: string, today: string, scope = ''): Probe {
  const types = `type Released = ${released}; const today = ${today}; type Today = typeof today;`;
  return { name, flow: 'out', source: `${scope} ${types}` };
}

function functionProbe(name: string, node: ts.SignatureDeclaration, today: string, scope = ''): Probe {
  const result = node.type?.kind === ts.SyntaxKind.ThisType ? 'typeof self' : node.type?.getText();
  const generic = node.typeParameters ? `<${listOf(node.typeParameters)}>` : '';
  const signature = `declare const signature: ${generic}(${listOf(node.parameters)}) => ${result};`;
  const standIns = typeArgumentsOf(node);
  return probe(name, `typeof signature${standIns}`, today + standIns, scope + standInsFor(node) + signature);
}

function* classProbes(node: ts.ClassDeclaration | ts.InterfaceDeclaration, path: string): Generator<Probe> {
  const name = node.name?.text ?? '';
  const scope = `${standInsFor(node)} declare const self: ${path}${typeArgumentsOf(node)};`;
  if (ts.isClassDeclaration(node) && !node.getFullText().includes('// The type only.'))
    yield probe(`${name} as a value`, 'true', `Boolean(${path}) as true`);
  for (const base of node.heritageClauses?.flatMap(({ types }) => types) ?? []) {
    const text = base.getText();
    yield probe(`${name} as ${text}`, text, `self satisfies ${text} as ${text}`, scope);
  }
  for (const member of node.members) {
    if (ts.isConstructorDeclaration(member)) {
      const released = `new (${listOf(member.parameters)}) => typeof self`;
      yield probe(`new ${name}`, released, path + typeArgumentsOf(node), scope);
      continue;
    }
    const key = member.name?.getText() ?? '';
    const access = key.startsWith('[') ? key : `.${key}`;
    const today = (ts.getCombinedModifierFlags(member) & ts.ModifierFlags.Static ? path : 'self') + access;
    if (ts.isMethodDeclaration(member) || ts.isMethodSignature(member)) {
      yield functionProbe(name + access, member, today, scope);
    } else if (ts.isGetAccessor(member)) {
      yield probe(name + access, `${member.type?.getText()}`, today, scope);
    } else if (ts.isPropertyDeclaration(member)) {
      const type = `(${(member.type ?? member.initializer)?.getText()})`;
      yield probe(name + access, member.questionToken ? `${type} | undefined` : type, today, scope);
    } else {
      throw new Error(`The check of released types cannot read this member: ${member.getText()}`);
    }
  }
}

/** `module` is the expression through which today's package offers the statement's name. */
function* statementProbes(node: ts.Statement, module: string, classes: Set<string>): Generator<Probe> {
  if (ts.isClassDeclaration(node) || (ts.isInterfaceDeclaration(node) && classes.has(node.name.text))) {
    yield* classProbes(node, `${module}.${node.name?.text}`);
  } else if (ts.isInterfaceDeclaration(node) || ts.isTypeAliasDeclaration(node)) {
    const type = node.name.text + typeArgumentsOf(node);
    const source = `${standInsFor(node)} type Released = ${type}; type Today = ${module}.${type};`;
    yield { name: node.name.text, flow: 'either', source };
  } else if (ts.isFunctionDeclaration(node)) {
    yield functionProbe(`${node.name?.text}`, node, `${module}${module && '.'}${node.name?.text}`);
  } else if (ts.isVariableStatement(node)) {
    for (const { name, type } of node.declarationList.declarations)
      yield probe(name.getText(), `${type?.getText()}`, `${module}${module && '.'}${name.getText()}`);
  } else if (ts.isModuleDeclaration(node) && node.body && ts.isModuleBlock(node.body)) {
    const inside = node.name.text === 'global' ? '' : `${module}.${node.name.text}`;
    for (const statement of node.body.statements) {
      for (const each of statementProbes(statement, inside, classes))
        yield { ...each, name: `${node.name.text}.${each.name}` };
    }
  } else {
    throw new Error(`The check of released types cannot read this statement: ${node.getText()}`);
  }
}

function statementsOf(text: string): readonly ts.Statement[] {
  // The page lists a value that is exported under another name by its own, and then a line that renames it.
  const [renaming = '', own, exported] = /^export \{ (\w+) as (\w+) \};\n/m.exec(text) ?? [];
  const declaration = new RegExp(`^(function|const) ${own}\\b`, 'gm');
  const renamed = renaming ? text.replace(renaming, '').replace(declaration, `$1 $$${exported}`) : text;
  return ts.createSourceFile('released.d.ts', renamed, ts.ScriptTarget.Latest, true).statements;
}

export function probesOf(page: string): Probes {
  const sections = sectionsOf(page);
  const preamble = new Set(
    statementsOf(sections.get(UNEXPORTED) ?? '').map((node) => `declare ${node.getText()}`),
  );
  const probes: Probe[] = [];
  for (const [entry, text] of sections) {
    if (!/^tabcluster(\/|$)/.test(entry)) continue;
    const module = MODULE_NAMES[entry] ?? entry.replaceAll(/\W/g, '_');
    preamble.add(`import * as ${module} from '${entry}';`);
    const statements = statementsOf(text);
    const classes = new Set(statements.filter(ts.isClassDeclaration).map(({ name }) => name?.text ?? ''));
    for (const node of statements) {
      // Programs hold the package's own instances, so the name of a class means today's class.
      if (ts.isClassDeclaration(node)) {
        const parameters = node.typeParameters ? `<${listOf(node.typeParameters)}>` : '';
        const name = node.name?.text;
        preamble.add(`type ${name}${parameters} = ${module}.${name}${typeArgumentsOf(node)};`);
      } else if (ts.isTypeAliasDeclaration(node) || ts.isInterfaceDeclaration(node)) {
        if (!classes.has(node.name.text)) preamble.add(node.getText());
      }
      for (const { name, flow, source } of statementProbes(node, module, classes)) {
        probes.push({
          name: `${entry}: ${name.replace('$', '')}`,
          flow,
          source: (FOREIGN_TYPES[entry] ?? '') + source.replace(`${module}.$`, `${module}.`),
        });
      }
    }
  }
  return { preamble: [...preamble].join('\n'), probes };
}
