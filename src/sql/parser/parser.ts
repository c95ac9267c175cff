import type { Position } from '../expressions/analysis-error.ts';
import type { Syntax } from '../expressions/syntax.ts';
import type { Tokens } from '../expressions/tokens.ts';
import type { WindowDefinition } from '../expressions/window-syntax.ts';
import type { Query } from '../query/query.ts';
import type { Parser } from './grammar.ts';
import { readExpression, readValue } from './operators.ts';
import { readQuery } from './queries.ts';

/** The values of the `?` markers in order, or those of the `:name` markers. */
export type Bindings = readonly Syntax[] | ReadonlyMap<string, Syntax>;

/** Ties the parts of the grammar together, and binds parameters. */
export class SqlParser implements Parser {
  readonly tokens: Tokens;
  windows: ReadonlyMap<string, WindowDefinition> = new Map();
  readonly #bindings: Bindings | undefined;
  /** The number of each `?`, by its offset. A WINDOW clause is read out of turn, so counting on the way would fail. */
  readonly #markers = new Map<number, number>();

  /** @param bindings given for a statement, and left out for the lone expression of a DataFrame method */
  constructor(tokens: Tokens, bindings?: Bindings) {
    this.tokens = tokens;
    this.#bindings = bindings;
    for (let ahead = 0; tokens.peek(ahead).kind !== 'end'; ahead++)
      if (tokens.keyword(ahead) === '?') this.#markers.set(tokens.peek(ahead).start, this.#markers.size);
  }

  expression(): Syntax {
    return readExpression(this);
  }

  value(): Syntax {
    return this.tokens.nested(() => readValue(this));
  }

  query(): Query {
    return readQuery(this);
  }

  here(): { readonly at?: Position } {
    return this.#bindings ? { at: this.tokens.position() } : {};
  }

  parameter(): Syntax | undefined {
    const { tokens } = this;
    const bindings = this.#bindings ?? [];
    const { start } = tokens.peek();
    const unbound = (problem: string) => tokens.error(problem, start, 'UNBOUND_SQL_PARAMETER');
    if (tokens.accept('?')) {
      const number = this.#markers.get(start) as number;
      const value = 'get' in bindings ? undefined : bindings[number];
      if (!value) throw unbound(`The ? number ${number + 1} has no value. Give spark.sql an array of values`);
      return value;
    }
    if (!tokens.isName(1) || !tokens.accept(':')) return undefined;
    const name = tokens.name();
    const value = 'get' in bindings ? bindings.get(name) : undefined;
    if (!value) throw unbound(`The parameter :${name} has no value. Give spark.sql an object that has it`);
    return value;
  }
}
