/** Each function lists the lines of a released surface that are now gone or narrower, with the reason. */
import { once } from 'node:events';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import ts from 'typescript';
import { WebSocket } from 'ws';
import { TypeCoverage } from './type-coverage.ts';
import { probesOf } from './type-probes.ts';

const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.Node16,
  strict: true,
  types: [],
};

/** Parsing the standard library takes most of a small program's time. */
const libraryFiles = new Map<string, ts.SourceFile | undefined>();

/** Compiles `source` as if it were a file in `folder`, where it can import that package by its name. */
function compile(source: string, folder: string): { program: ts.Program; file: ts.SourceFile } {
  const path = join(folder, 'released.mts').replaceAll('\\', '/');
  const host = ts.createCompilerHost(OPTIONS);
  const { getSourceFile } = host;
  host.getSourceFile = (name, options) => {
    if (name === path) return ts.createSourceFile(name, source, options, true);
    if (!name.includes('/typescript/lib/')) return getSourceFile(name, options);
    if (!libraryFiles.has(name)) libraryFiles.set(name, getSourceFile(name, options));
    return libraryFiles.get(name);
  };
  const program = ts.createProgram([path], OPTIONS, host);
  return { program, file: program.getSourceFile(path) as ts.SourceFile };
}

/** `page` is a release's public-surface.md, and `folder` holds today's package, built. */
export function typeBreaks(page: string, folder: string): string[] {
  const { preamble, probes } = probesOf(page);
  const blocks = probes.map(({ source }, index) => `namespace Probe${index} { ${source} }`);
  const { program, file } = compile([preamble, ...blocks].join('\n'), folder);
  const checker = program.getTypeChecker();
  const coverage = new TypeCoverage(checker, file);
  const errors = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
  const errorIn = ({ pos, end }: ts.Node): string | undefined => {
    const error = errors.find(({ start = 0 }) => start >= pos && start < end);
    return error && ts.flattenDiagnosticMessageText(error.messageText, ' ');
  };

  const firstProbe = file.statements.length - probes.length;
  return file.statements.flatMap((statement, index) => {
    const probe = probes[index - firstProbe];
    const error = errorIn(statement);
    if (error) return `${probe?.name ?? statement.getText()}: ${error}`;
    if (!probe) return [];
    const { statements } = (statement as ts.ModuleDeclaration).body as ts.ModuleBlock;
    const [released, today] = statements
      .filter(ts.isTypeAliasDeclaration)
      .slice(-2)
      .map(({ type }) => checker.getTypeFromTypeNode(type)) as [ts.Type, ts.Type];
    const gap = coverage.gap(released, today, probe.flow);
    return gap ? `${probe.name}: ${gap}` : [];
  });
}

/** Two valid values for each flag whose value has a form of its own. */
const VALUES: Record<string, string[]> = {
  '--host': ['192.0.2.1', '192.0.2.2'],
  '--ice-server': ['stun:one.example', 'turn:user:password@two.example'],
  '--allow-origin': ['https://one.example', 'https://two.example'],
};
const OPERANDS: Record<string, string[]> = {
  run: ['job.ts'],
  join: ['http://127.0.0.1:4040/join.html#room.secret'],
};

/** `help` is a release's help text. Each flag in it must be accepted by its commands, and change what they do. */
export function flagBreaks(help: string, parse: (args: string[]) => unknown): string[] {
  const breaks: string[] = [];
  const expectEffect = (call: string, without: string[], given: string[]): void => {
    try {
      if (isDeepStrictEqual(parse(without), parse(given))) breaks.push(`${call}: it has no effect`);
    } catch (error) {
      breaks.push(`${call}: ${(error as Error).message}`);
    }
  };
  for (const paragraph of help.split('\n\n')) {
    const commands = /^Flags of (.+):/.exec(paragraph)?.[1]?.split(/, | and /) ?? ['serve'];
    const lines = paragraph.matchAll(/^ {2}(?:(-\w), )?(--[\w-]+)(?: (\[?[A-Z]+))?(.*)/gm);
    for (const [, short, flag = '', placeholder, meaning = ''] of lines) {
      const [first = '2', second = '3'] = VALUES[flag] ?? [];
      for (const command of commands) {
        const plain = [command, ...(OPERANDS[command] ?? [])];
        // `--example` stands in place of the script.
        const start = meaning.includes('In place of') ? [command] : plain;
        const call = `${command} ${flag}`;
        expectEffect(call, plain, placeholder ? [...start, flag, first] : [...start, flag]);
        if (short) expectEffect(`${command} ${short}`, plain, [...start, short]);
        if (placeholder?.startsWith('[')) expectEffect(`${call} with no value`, plain, [...start, flag]);
        if (meaning.includes('May be repeated'))
          expectEffect(`${call} twice`, [...start, flag, second], [...start, flag, first, flag, second]);
      }
    }
  }
  return breaks;
}

/** `routes` has lines such as `GET /join.html`, and `server` is the address of today's `tabcluster serve`. */
export async function routeBreaks(routes: string, server: string): Promise<string[]> {
  const breaks: string[] = [];
  // What is under `/assets/*` is named by its hash, and only the pages refer to it.
  for (const route of routes.split('\n').filter((line) => line !== '' && !line.endsWith('*'))) {
    const [method, path = ''] = route.split(' ');
    const url = new URL(path, server);
    if (method === 'WebSocket') {
      const socket = new WebSocket(url);
      await once(socket, 'open').catch(() => breaks.push(`${route}: it is refused`));
      socket.terminate();
    } else {
      const { ok, status, body } = await fetch(url, { method });
      await body?.cancel();
      if (!ok) breaks.push(`${route}: it gives ${status}`);
    }
  }
  return breaks;
}
