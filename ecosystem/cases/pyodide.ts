import { loadPyodide } from 'pyodide';
import type { Context } from 'tabcluster';

const PROGRAMS = [
  'import statistics; statistics.stdev([1, 2, 4, 8])',
  'import json, sys; json.dumps(sys.version_info)',
];

export async function alone() {
  // The package finds its folder in a stack trace, which the test runner has mapped to its sources.
  const { resolve } = process.getBuiltinModule('node:module').createRequire(import.meta.url);
  const python = await loadPyodide({ indexURL: resolve('pyodide').replace(/pyodide\.js$/, '') });
  return PROGRAMS.map((program) => python.runPython(program));
}

export function job(sc: Context) {
  const python = sc.resource(() => loadPyodide());
  return sc
    .parallelize(PROGRAMS, 1)
    .map((program) => python.value.runPython(program))
    .collect();
}
