/** A program is plain data: calls in tabcluster's spelling, which each side interprets. */

/** A bare number is a whole one. The rest are what JSON cannot say, or Python must tell apart. */
export type Constant =
  | null
  | boolean
  | number
  | string
  | { readonly double: string }
  | { readonly long: string }
  | { readonly date: string }
  | { readonly timestamp: string }
  | { readonly bytes: readonly number[] };

export interface Call {
  readonly on: Term;
  /** A method, or a property such as `rdd`. The empty name calls `on` itself. */
  readonly call: string;
  readonly args: readonly Term[];
  readonly options?: Readonly<Record<string, Term>>;
}

export type Term =
  | Constant
  | readonly Term[]
  | Call
  /** `sc`, `spark`, `F`, or the result of an earlier step. */
  | { readonly ref: string }
  /** A function of the catalogue, which may be made from a broadcast or an accumulator. */
  | { readonly fn: string; readonly using?: Term }
  /** An object in JavaScript, and a dict in Python. */
  | { readonly record: Readonly<Record<string, Term>> };

/** The families that are SQL text. They run with Spark's types, and the others with the default ones. */
export const SQL_FAMILIES = ['queries', 'windows', 'decimals'] as const;

export type Family =
  | 'rdd'
  | 'expressions'
  | 'transformations'
  | 'joins'
  | 'aggregates'
  | 'mistakes'
  | (typeof SQL_FAMILIES)[number];

export type Step = readonly [name: string, term: Term];

export interface Outcome {
  /** A DataFrame, or in the `rdd` family an action. */
  readonly result: Term;
  /** Whether the program fixes the order of its rows. */
  readonly ordered: boolean;
  /** The arguments of `show`, if it is to be called. */
  readonly show?: readonly [rows: number, truncate: boolean | number];
  /** An action to run beside `collect`. */
  readonly action?: readonly ['count'] | readonly ['first'] | readonly ['take', number];
  /** Columns of arrays in no fixed order. */
  readonly bags?: readonly number[];
  /** Columns that add up doubles, each with the column that holds the largest magnitude added. */
  readonly sums?: readonly (readonly [column: number, magnitude: number])[];
}

export interface Program extends Outcome {
  readonly family: Family;
  readonly steps: readonly Step[];
}

/** A result as JSON. A row, a struct and a tuple are arrays; a date or a timestamp is in milliseconds. */
export type Cell =
  | null
  | boolean
  | number
  | string
  | readonly Cell[]
  | { readonly double: string }
  | { readonly long: string }
  | { readonly time: number }
  | { readonly bytes: readonly number[] };

export interface Failure {
  /** `broken` is a fault of the interpreter or a crash, and agrees with nothing. */
  readonly kind: 'analysis' | 'execution' | 'broken';
  /** Spark's error class, such as `DIVIDE_BY_ZERO`. */
  readonly condition?: string;
  readonly message?: string;
}

/** What a program gave, up to its error if it had one. */
export interface Answer {
  columns?: readonly string[];
  /** What `printSchema` printed, which has every type and nullability. */
  schema?: string;
  /** An action that gives a single value has it as its one row. */
  rows?: readonly Cell[];
  show?: string;
  action?: Cell;
  error?: Failure;
}

export const SC: Term = { ref: 'sc' };
export const SPARK: Term = { ref: 'spark' };

export function call(on: Term, name: string, ...args: Term[]): Call {
  return { on, call: name, args };
}

/** A call of `F[name]`. */
export function f(name: string, ...args: Term[]): Call {
  return call({ ref: 'F' }, name, ...args);
}

export function isList(term: unknown): term is readonly unknown[] {
  return Array.isArray(term);
}

/** The name of the outermost call, if the term is one. */
export function lastCall(term: Term): string {
  return typeof term === 'object' && term !== null && 'call' in term ? term.call : '';
}

/** The program much as one would type it into the workbench. */
export function programText({ steps, result }: Program): string {
  return [...steps.map(([name, term]) => `const ${name} = await ${termText(term)};`), termText(result)].join(
    '\n',
  );
}

function termText(term: Term): string {
  if (term === null || typeof term !== 'object') return JSON.stringify(term);
  if (isList(term)) return `[${term.map(termText).join(', ')}]`;
  if ('ref' in term) return term.ref;
  if ('fn' in term) return term.using ? `${term.fn}(${termText(term.using)})` : term.fn;
  if ('double' in term) return term.double;
  if ('long' in term) return `${term.long}n`;
  if ('date' in term) return `new Date('${term.date}')`;
  if ('timestamp' in term) return `new Date('${term.timestamp}Z')`;
  if ('bytes' in term) return `Uint8Array.of(${term.bytes.join(', ')})`;
  if ('record' in term) {
    const entries = Object.entries(term.record).map(([key, value]) => `${termText(key)}: ${termText(value)}`);
    return `{ ${entries.join(', ')} }`;
  }
  const args = term.options ? [...term.args, { record: term.options }] : term.args;
  return `${termText(term.on)}${term.call && '.'}${term.call}(${args.map(termText).join(', ')})`;
}

/** Every call that the program makes. */
export function* callsOf({ steps, result }: Program): Generator<Call> {
  const pending = [result, ...steps.map(([, term]) => term)];
  for (const term of pending) {
    if (isList(term)) pending.push(...term);
    else if (term !== null && typeof term === 'object' && 'call' in term) {
      yield term;
      pending.push(term.on, ...term.args);
    }
  }
}

/** Ties an answer to the program that it was recorded for. */
export async function fingerprint(program: Program): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(JSON.stringify(program)));
  return new DataView(digest).getBigUint64(0).toString(36);
}
