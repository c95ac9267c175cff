import { readerOf } from '../dictionary.ts';
import type { Attribute, Call, Expression, Variable } from '../expression.ts';
import { nestedReader } from '../nested/read.ts';
import type { Inputs } from './inputs.ts';
import { comparison, type OnNull, operation, takesNulls } from './operators.ts';
import { literalPartsOf, PartsMatcher } from './packed-matching.ts';
import { PackedSubstring } from './packed-substring.ts';
import type { Program } from './program.ts';

/** The operators whose right operand Spark evaluates first, so that a NULL divisor hides an error in the dividend. */
const RIGHT_TO_LEFT = new Set(['/', 'div', '%', 'pmod']);
/** Up to this many values in an IN list, comparing with each is quicker than a `Set`. */
const MAX_COMPARED_CANDIDATES = 6;

const PRESENT = 1;
const ABSENT = 2;

/** A value that may be NULL, in which case `isNull` is true and `value` means nothing. */
interface Outcome {
  readonly value: string;
  readonly isNull: string;
}

type Pair = readonly [Expression, Expression];

/**
 * Writes the statements that evaluate expressions for one row. A NULL is a jump out of the expression instead of a
 * value, so numbers stay unboxed, and an expression over columns without NULLs has no checks at all.
 */
export class Generator {
  #isRemembering = false;
  /** The generated name of each parameter of the lambdas that are being written, by its id. */
  #variables: ReadonlyMap<number, string> = new Map();
  readonly #program: Program;
  readonly #inputs: Inputs;

  constructor(program: Program, inputs: Inputs) {
    this.#program = program;
    this.#inputs = inputs;
  }

  /**
   * Writes the code for an expression, and gives the variable that holds its value.
   * @param asCode asks for a string's code in `output.encoder`, which spares a lookup wherever the result is memoised
   */
  value(expression: Expression, onNull: OnNull, asCode = false): string {
    if (!this.#isRemembering && isWorthRemembering(expression, asCode)) {
      const source = this.#inputs.sourceOf(expression);
      if (source === 'none') return this.#remembered(expression, undefined, onNull, asCode);
      if (source !== 'several' && this.#inputs.traitsOf(source).repeats)
        return this.#remembered(expression, source, onNull, asCode);
    }
    if (expression.kind === 'call' && expression.name === 'case')
      return this.#cases(expression, onNull, asCode);
    if (expression.kind === 'call' && expression.name === 'coalesce')
      return this.#coalesce(expression, onNull, asCode);
    const value = this.#computed(expression, onNull);
    return asCode ? this.#program.define(`${this.#program.hoist('output.encoder')}.codeOf(${value})`) : value;
  }

  #computed(expression: Expression, onNull: OnNull): string {
    switch (expression.kind) {
      case 'attribute':
        return this.#read(expression, onNull);
      case 'literal':
        if (expression.value !== null) return this.#program.constant(expression.value, expression.type.kind);
        this.#program.line(onNull());
        return '0';
      case 'call':
        return this.#call(expression, onNull);
      case 'lambda':
        return this.#closure(expression.args as [Expression, ...Variable[]]);
      case 'variable': {
        const name = this.#variables.get(expression.id) as string;
        this.#program.line(`if (${name} === null) ${onNull()}`);
        return name;
      }
      default:
        throw new Error(`An expression of kind ${expression.kind} cannot be evaluated row by row.`);
    }
  }

  #closure([body, ...parameters]: readonly [Expression, ...Variable[]]): string {
    const program = this.#program;
    const outer = this.#variables;
    const own = parameters.map(({ id }) => [id, program.name()] as const);
    const closure = program.name();
    this.#variables = new Map([...outer, ...own]);
    program.line(`const ${closure} = (${own.map(([, name]) => name).join(', ')}) => {`);
    program.line(`return ${this.value(body, () => 'return null;')}; };`);
    this.#variables = outer;
    return closure;
  }

  #part(attribute: Attribute, part: 'values' | 'codes' | 'dictionary' | 'nulls'): string {
    const { layout, bytesPerValue } = this.#inputs.traitsOf(attribute);
    // The comment in the generated text makes each kind of array compile to its own loop, which keeps its loads
    // monomorphic.
    return this.#program.hoist(
      `columns[${this.#inputs.positionOf(attribute)}].${part} /* ${layout} ${bytesPerValue} */`,
    );
  }

  #leaveIfNull(attribute: Attribute, onNull: OnNull): void {
    if (this.#inputs.traitsOf(attribute).hasNulls)
      this.#program.line(`if (${this.#part(attribute, 'nulls')}[row] !== 0) ${onNull()}`);
  }

  #read(attribute: Attribute, onNull: OnNull): string {
    const { layout, isPacked } = this.#inputs.traitsOf(attribute);
    this.#leaveIfNull(attribute, onNull);
    if (layout === 'list' || layout === 'struct') {
      const column = `columns[${this.#inputs.positionOf(attribute)}]`;
      const reader = this.#program.allocate(`${this.#program.constant(nestedReader)}(${column})`);
      return this.#program.define(`${reader}(row)`);
    }
    if (layout !== 'strings') return this.#program.define(`${this.#part(attribute, 'values')}[row]`);
    const [dictionary, codes] = [this.#part(attribute, 'dictionary'), this.#part(attribute, 'codes')];
    if (!isPacked) return this.#program.define(`${dictionary}[${codes}[row]]`);
    const reader = this.#program.allocate(`${this.#program.constant(readerOf)}(${dictionary})`);
    return this.#program.define(`${reader}.at(${codes}[row])`);
  }

  /**
   * Memoises an expression: once for each dictionary entry of `source`, or once in all without one. It is evaluated
   * when a row first needs it, so an entry that no row reaches cannot raise an error.
   */
  #remembered(
    expression: Expression,
    source: Attribute | undefined,
    onNull: OnNull,
    asCode: boolean,
  ): string {
    const program = this.#program;
    const nullSlot = source ? program.hoist(`${this.#part(source, 'dictionary')}.length`) : '0';
    let slot = source ? `${this.#part(source, 'codes')}[row]` : '0';
    if (source && this.#inputs.traitsOf(source).hasNulls)
      slot = `${this.#part(source, 'nulls')}[row] !== 0 ? ${nullSlot} : ${slot}`;
    slot = program.define(slot);
    const states = program.allocate(`new Uint8Array(${nullSlot} + 1)`);
    const results = program.allocate(`new ${asCode ? 'Int32Array' : arrayFor(expression)}(${nullSlot} + 1)`);
    program.line(`if (${states}[${slot}] === 0) { ${states}[${slot}] = ${ABSENT};`);
    this.#isRemembering = true;
    const canBeNull = this.#ifPresent(
      expression,
      (value) => `${results}[${slot}] = ${value}; ${states}[${slot}] = ${PRESENT};`,
      asCode,
    );
    this.#isRemembering = false;
    program.line('}');
    if (canBeNull) program.line(`if (${states}[${slot}] === ${ABSENT}) ${onNull()}`);
    return program.define(`${results}[${slot}]`);
  }

  /** Writes code that runs the statement from `use` unless the expression is NULL. Gives whether it can be NULL. */
  #ifPresent(expression: Expression, use: (value: string) => string, asCode = false): boolean {
    const label = this.#program.name();
    let canBeNull = false;
    const onNull = () => {
      canBeNull = true;
      return `break ${label};`;
    };
    this.#program.line(`${label}: {`);
    this.#program.line(`${use(this.value(expression, onNull, asCode))} }`);
    return canBeNull;
  }

  #outcome(expression: Expression): Outcome {
    const value = this.#program.define('0');
    const isNull = this.#program.define('true');
    const canBeNull = this.#ifPresent(expression, (result) => `${value} = ${result}; ${isNull} = false;`);
    return { value, isNull: canBeNull ? isNull : 'false' };
  }

  #call(call: Call, onNull: OnNull): string {
    const program = this.#program;
    const [first, second] = call.args as Pair;
    if (first?.kind === 'attribute' && this.#inputs.traitsOf(first).isPacked) {
      const result = this.#onBytes(call, first, onNull);
      if (result) return result;
    }
    switch (call.name) {
      case 'and':
      case 'or':
        return this.#logic(call, onNull);
      case 'isnull':
        return program.define(`${this.#outcome(first).isNull} | 0`);
      case 'isnotnull':
        return program.define(`!${this.#outcome(first).isNull} | 0`);
      case 'isnan': {
        const { value, isNull } = this.#outcome(first);
        return program.define(`!${isNull} & (${value} !== ${value})`);
      }
      case '<=>': {
        const [a, b] = [this.#outcome(first), this.#outcome(second)];
        const equal = comparison(program, '=', first.type, a.value, b.value);
        return program.define(`${a.isNull} || ${b.isNull} ? ${a.isNull} & ${b.isNull} : ${equal}`);
      }
      case 'nanvl': {
        const result = program.define(this.value(first, onNull));
        program.line(`if (${result} !== ${result}) {`);
        program.line(`${result} = ${this.value(second, onNull)}; }`);
        return result;
      }
      case 'in':
        return this.#membership(call, onNull);
      case 'least':
      case 'greatest':
        return this.#extreme(call, onNull);
      default:
        return operation(program, call, this.#operands(call, onNull), onNull);
    }
  }

  /** Writes a call that can work on the bytes of its packed first argument, if it is one. */
  #onBytes(call: Call, subject: Attribute, onNull: OnNull): string | undefined {
    const program = this.#program;
    const [parts, substring] = [literalPartsOf(call), PackedSubstring.for(call)];
    if (!parts && !substring) return undefined;
    this.#leaveIfNull(subject, onNull);
    const text = `${this.#part(subject, 'dictionary')}, ${this.#part(subject, 'codes')}[row]`;
    if (parts) return program.define(`${program.constant(new PartsMatcher(parts), 'matcher')}.test(${text})`);
    const result = program.define(`${program.constant(substring, 'substring')}.of(${text})`);
    program.line(`if (${result} === undefined) {`);
    program.line(`${result} = ${operation(program, call, this.#operands(call, onNull), onNull)}; }`);
    return result;
  }

  #operands({ name, args }: Call, onNull: OnNull): string[] {
    if (takesNulls(name))
      return args.map((arg) => this.#outcome(arg)).map(({ value, isNull }) => `${isNull} ? null : ${value}`);
    const values: string[] = [];
    for (const arg of RIGHT_TO_LEFT.has(name) ? args.toReversed() : args)
      values.push(this.value(arg, onNull));
    return RIGHT_TO_LEFT.has(name) ? values.reverse() : values;
  }

  #logic({ name, args }: Call, onNull: OnNull): string {
    const program = this.#program;
    const [first, second] = args as Pair;
    if (this.#inputs.isPlain(second) && this.#inputs.isPlain(first))
      return program.define(
        `${this.value(first, onNull)} ${name === 'and' ? '&' : '|'} ${this.value(second, onNull)}`,
      );
    const decisive = name === 'and' ? 0 : 1;
    // The result is -1, for NULL, until the second operand has been looked at.
    const result = program.define('-1');
    const firstCanBeNull = this.#ifPresent(first, (value) => `${result} = ${value};`);
    program.line(`if (${result} !== ${decisive}) {`);
    const other = program.define('-1');
    const secondCanBeNull = this.#ifPresent(second, (value) => `${other} = ${value};`);
    program.line(`if (${other} !== ${1 - decisive}) ${result} = ${other}; }`);
    if (firstCanBeNull || secondCanBeNull) program.line(`if (${result} < 0) ${onNull()}`);
    return result;
  }

  /**
   * Writes a CASE. Its operands are conditions and their values in turn, and last the value for when none holds, if
   * any.
   */
  #cases({ args }: Call, onNull: OnNull, asCode: boolean): string {
    const program = this.#program;
    const result = program.define('0');
    const done = program.name();
    program.line(`${done}: {`);
    for (let index = 0; index + 1 < args.length; index += 2) {
      const next = program.name();
      program.line(`${next}: {`);
      program.line(
        `if (${this.value(args[index] as Expression, () => `break ${next};`)} === 0) break ${next};`,
      );
      program.line(
        `${result} = ${this.value(args[index + 1] as Expression, onNull, asCode)}; break ${done}; }`,
      );
    }
    if (args.length % 2 === 0) program.line(`${onNull()} }`);
    else program.line(`${result} = ${this.value(args.at(-1) as Expression, onNull, asCode)}; }`);
    return result;
  }

  #coalesce({ args }: Call, onNull: OnNull, asCode: boolean): string {
    const result = this.#program.define('0');
    const done = this.#program.name();
    this.#program.line(`${done}: {`);
    const canBeNull = args.every((arg) =>
      this.#ifPresent(arg, (value) => `${result} = ${value}; break ${done};`, asCode),
    );
    this.#program.line(`${canBeNull ? onNull() : ''} }`);
    return result;
  }

  #membership({ args }: Call, onNull: OnNull): string {
    const program = this.#program;
    const [subject, ...candidates] = args as [Expression, ...Expression[]];
    if (candidates.length === 0) return '0';
    const value = this.value(subject, onNull);
    const literals = candidates.flatMap((candidate) =>
      candidate.kind === 'literal' ? [candidate.value] : [],
    );
    const isScalar = !['array', 'struct', 'binary'].includes(subject.type.kind);
    if (isScalar && literals.length === candidates.length && literals.length > MAX_COMPARED_CANDIDATES) {
      const result = program.define(`${program.constant(new Set(literals))}.has(${value}) | 0`);
      if (literals.includes(null)) program.line(`if (${result} === 0) ${onNull()}`);
      return result;
    }
    const result = program.define('1');
    const sawNull = program.define('false');
    const found = program.name();
    program.line(`${found}: {`);
    for (const candidate of candidates) {
      const other = this.#outcome(candidate);
      const equal = comparison(program, '=', subject.type, value, other.value);
      program.line(`if (${other.isNull}) ${sawNull} = true; else if (${equal}) break ${found};`);
    }
    if (candidates.some(({ nullable, kind }) => nullable || kind !== 'literal'))
      program.line(`if (${sawNull}) ${onNull()}`);
    program.line(`${result} = 0; }`);
    return result;
  }

  #extreme({ name, args, type }: Call, onNull: OnNull): string {
    const result = this.#program.define('0');
    const isNull = this.#program.define('true');
    const keepIfBetter = (value: string) => {
      const isBetter = comparison(this.#program, name === 'least' ? '<' : '>', type, value, result);
      return `if (${isNull} || (${isBetter})) ${result} = ${value}; ${isNull} = false;`;
    };
    const canBeNull = args.map((arg) => this.#ifPresent(arg, keepIfBetter));
    if (!canBeNull.includes(false)) this.#program.line(`if (${isNull}) ${onNull()}`);
    return result;
  }
}

function isWorthRemembering(expression: Expression, asCode: boolean): boolean {
  if (expression.kind !== 'call') return asCode;
  const isNullTest = expression.name === 'isnull' || expression.name === 'isnotnull';
  return !(isNullTest && expression.args[0]?.kind === 'attribute');
}

function arrayFor({ type: { kind } }: Expression): string {
  if (kind === 'boolean' || kind === 'integer' || kind === 'date') return 'Int32Array';
  return kind === 'double' ? 'Float64Array' : 'Array';
}
