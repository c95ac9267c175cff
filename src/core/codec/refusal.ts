import { TabclusterError } from '../errors.ts';

const IDENTIFIER = /^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u;

/** A value that cannot be encoded. It gathers the path to that value as it passes up through the encoder. */
export class Refusal extends Error {
  #path = '';
  /** The variables that lead to the value, innermost first. The path starts at the first. */
  readonly #variables: string[] = [];
  readonly #what: string;
  readonly #advice: string;

  /**
   * @param what completes "x is …", as in "a DOM node"
   * @param advice a sentence on what to do instead
   */
  constructor(what: string, advice = 'Use plain data in its place.') {
    super(what);
    this.#what = what;
    this.#advice = advice;
  }

  /** Notes that `thrown` came from under `key`, if it is a refusal, and gives it back to be thrown on. */
  static under(thrown: unknown, key: string | number): unknown {
    const isName = typeof key === 'string' && IDENTIFIER.test(key);
    return Refusal.after(thrown, isName ? `.${key}` : `[${JSON.stringify(key)}]`);
  }

  static after(thrown: unknown, step: string): unknown {
    if (thrown instanceof Refusal && thrown.#variables.length === 0) thrown.#path = step + thrown.#path;
    return thrown;
  }

  static inVariable(thrown: unknown, name: string): unknown {
    if (thrown instanceof Refusal) thrown.#variables.push(name);
    return thrown;
  }

  /**
   * The error for the user, if `thrown` is a refusal, and otherwise `thrown` itself.
   * @param subject what was being sent, as in "the function given to map"
   * @param root what to call the value that was being encoded
   */
  static explain(thrown: unknown, subject: string, root: string): unknown {
    if (!(thrown instanceof Refusal)) return thrown;
    const [variable = root, ...outer] = thrown.#variables;
    const route = outer.length > 0 ? ` (reached through ${outer.reverse().join(', then ')})` : '';
    const culprit = `\`${variable}${thrown.#path}\`${route}`;
    return new TabclusterError(
      'UNSHIPPABLE',
      `Cannot ship ${subject}: ${culprit} is ${thrown.#what}. ${thrown.#advice}`,
    );
  }
}
