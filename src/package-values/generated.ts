/**
 * Code that a package generates with `new Function`, as compilers of schemas and templates do. It has had no source
 * transform. Where it returns a function, a direct `eval` that is put in its scope reads that function's variables.
 */
import { sourceOf } from '../core/shipping/classes.ts';
import type { Closure } from './closure.ts';

type Evaluate = (name: string) => unknown;

/** A direct `eval` slows the function that has it, so only one that makes another is given it. */
const MAKES_FUNCTION = /\breturn\s*\(?\s*(?:async\s+)?(?:function\b|(?:\([^)]*\)|[\w$]+)\s*=>)/;
const STRICT = /^\s*(['"])use strict\1/;
/** A name that is not a member's. Those in strings are matched too, and do no harm. */
const NAME = /(?<![\w$]|(?<!\.\.)\.)[A-Za-z_$][\w$]*/g;
const NO_VARIABLE = /^(?:this|arguments|eval|null|true|false|undefined|debugger|\$tabcluster.*)$/;

/** The scope of each function that generated code has made. */
const scopes = new WeakMap<object, { body: string; evaluate: Evaluate }>();
/** What the package asked for, by the function that stands for it. */
const originals = new WeakMap<object, object>();

function noteIfDefinedIn(value: unknown, body: string, evaluate: Evaluate): void {
  if (typeof value === 'function' && !scopes.has(value) && body.includes(sourceOf(value)))
    scopes.set(value, { body, evaluate });
}

/** Takes the place of `Function` in a package that has had the source transform. It may be called with `new`. */
export function generate(...texts: unknown[]): unknown {
  const parts = texts.map(String);
  const original = Function(...parts);
  const body = parts.pop() ?? '';
  if (!MAKES_FUNCTION.test(body)) return original;
  let latest: Evaluate | undefined;
  const opening = `${STRICT.test(body) ? "'use strict';" : ''}$tabclusterOpen(($tabclusterName) => eval($tabclusterName));`;
  const opened = Function(
    '$tabclusterOpen',
    `return function (${parts}\n) {${opening}${body}\n}`,
  )((evaluate: Evaluate) => {
    latest = evaluate;
  });
  function generated(this: unknown, ...args: unknown[]): unknown {
    const made: unknown = opened.apply(this, args);
    noteIfDefinedIn(made, body, latest as Evaluate);
    return made;
  }
  originals.set(generated, original);
  return generated;
}

export function readGenerated(fn: object): Closure | undefined {
  const source = sourceOf(originals.get(fn) ?? fn);
  const scope = scopes.get(fn);
  if (!scope && !source.startsWith('function anonymous(')) return undefined;
  const variables = new Map<string, unknown>();
  for (const name of scope ? new Set(source.match(NAME)) : []) {
    if (!scope || NO_VARIABLE.test(name)) continue;
    try {
      const value = scope.evaluate(name);
      if (name in globalThis && value === Reflect.get(globalThis, name)) continue;
      noteIfDefinedIn(value, scope.body, scope.evaluate);
      variables.set(name, value);
    } catch {
      // It is a keyword, or one of the function's own variables.
    }
  }
  const values = [...variables.values()];
  return {
    site: { source, names: [...variables.keys()] },
    read: (index) => values[index],
    assignable: () => undefined,
  };
}

/** Whether generated code made the function. One that `new Function` gave by itself may as well be the user's. */
export function isMadeByGenerated(fn: object): boolean {
  return scopes.has(fn);
}
