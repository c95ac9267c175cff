import { RecentlyUsed } from '../../core/recently-used.ts';
import type { ColumnVector } from '../batch.ts';

/** Compiled loops by their text. They outlive a task, so that the next starts with code that is already optimised. */
const compiled = new RecentlyUsed<string, Compiled>(512);

/** A body up to this long is written four times over, since V8 reloads each array's length and address in every turn. */
const MAX_UNROLLED_LINES = 10;

type Compiled = (
  constants: readonly unknown[],
  columns: readonly ColumnVector[],
  length: number,
  output: object,
) => number;

/** Runs over the rows of a batch, fills `output`, and gives what the program added to `count`. */
export type Loop = (columns: readonly ColumnVector[], length: number, output: object) => number;

/**
 * The text of one loop over `row`, as it is being written. Nothing that a user wrote may become part of the text:
 * values and functions go in through {@link constant}, and columns by their position.
 */
export class Program {
  readonly #before: string[] = [];
  readonly #body: string[] = [];
  readonly #constants: unknown[] = [];
  readonly #hoisted = new Map<string, string>();
  #names = 0;

  name(): string {
    return `v${this.#names++}`;
  }

  line(text: string): void {
    this.#body.push(text);
  }

  /** Evaluates `code` here, and gives the variable that holds the result. */
  define(code: string): string {
    const name = this.name();
    this.line(`let ${name} = ${code};`);
    return name;
  }

  /** A new variable, set before the loop. */
  allocate(code: string): string {
    const name = this.name();
    this.#before.push(`const ${name} = ${code};`);
    return name;
  }

  /** A variable set before the loop, and shared by all who ask for the same code. */
  hoist(code: string): string {
    const name = this.#hoisted.get(code) ?? this.allocate(code);
    this.#hoisted.set(code, name);
    return name;
  }

  /**
   * A variable that holds `value`. A different `tag` makes a different loop, so that each loop calls one function and
   * can inline it.
   */
  constant(value: unknown, tag = ''): string {
    return this.allocate(`constants[${this.#constants.push(value) - 1}] /* ${tag} */`);
  }

  sourceFor(rows?: string): string {
    const body = this.#body.join('\n');
    const turn = (index: string) =>
      `do { const row = ${rows ? `rows[${index}]` : index};\n${body}\n} while (false);`;
    const four = ['at', 'at + 1', 'at + 2', 'at + 3'].map(turn).join('\n');
    return [
      `'use strict';`,
      this.#before.join('\n'),
      `const rows = ${rows}; let count = 0, at = 0;`,
      this.#body.length <= MAX_UNROLLED_LINES ? `for (; at < length - 3; at += 4) {\n${four}\n}` : '',
      `for (; at < length; at++) ${turn('at')}`,
      'return count;',
    ].join('\n');
  }

  /** @param rows the code for a list of the row numbers to run over, unless it is to be all */
  link(rows?: string): Loop {
    const source = this.sourceFor(rows);
    const constants = this.#constants;
    const run = compiled.get(
      source,
      () => new Function('constants', 'columns', 'length', 'output', source) as Compiled,
    );
    return (columns, length, output) => run(constants, columns, length, output);
  }
}
