import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { syntaxTree } from '@codemirror/language';

const GLOBALS: Completion[] = [
  { label: 'sc', type: 'variable', detail: 'RDDs, broadcasts and accumulators' },
  { label: 'spark', type: 'variable', detail: 'DataFrames' },
  { label: 'F', type: 'namespace', detail: 'column functions' },
  { label: 'files', type: 'variable', detail: 'Record<string, File>' },
  { label: 'args', type: 'variable', detail: 'string[], empty in the workbench' },
  { label: 'display', type: 'function', detail: '(value) shows a table or chart' },
  { label: 'save', type: 'function', detail: '(name, blobOrText) downloads a file' },
  { label: 'closure', type: 'function', detail: '(values, make) ships values by name' },
  { label: 'TaskContext', type: 'class', detail: 'get() tells a task where it runs' },
].map((completion) => ({ ...completion, boost: 1 }));

const NOT_CODE = new Set(['String', 'TemplateString', 'LineComment', 'BlockComment', 'VariableDefinition']);

/** Completes the job globals, the members of the engine's objects, and the names in `files`. */
export function jobCompletions(fileNames: () => string[]) {
  return async (context: CompletionContext): Promise<CompletionResult | null> => {
    const quoted = context.matchBefore(/\bfiles\[['"`][^'"`]*/);
    if (quoted) {
      const options = fileNames().map((label) => ({ label, type: 'text' }));
      return { from: quoted.from + "files['".length, options };
    }
    if (NOT_CODE.has(syntaxTree(context.state).resolveInner(context.pos, -1).name)) return null;

    const word = context.matchBefore(/[\w$]*/);
    const from = word?.from ?? context.pos;
    const before = context.state.sliceDoc(Math.max(0, from - 200), from);
    if (!/(?<!\.\.)\.$/.test(before)) {
      return from < context.pos || context.explicit ? { from, options: GLOBALS, validFor: /^[\w$]*$/ } : null;
    }
    const [, owner = ''] = /([\w$]*)\s*\.$/.exec(before) ?? [];
    const members = await import('./members.ts').catch(() => undefined);
    // Without types, an unknown owner may be anything, so its likely members are offered only on request.
    const labels = members?.membersOf(owner) ?? (context.explicit ? members?.CHAINED : undefined);
    if (!labels) return null;
    return { from, options: labels.map((label) => ({ label, type: 'method' })), validFor: /^[\w$]*$/ };
  };
}
