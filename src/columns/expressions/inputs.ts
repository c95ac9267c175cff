import type { ColumnBatch, ColumnVector } from '../batch.ts';
import { isPacked } from '../dictionary.ts';
import { type Attribute, type Expression, operandsOf } from '../expression.ts';
import { isFreeCast } from './casts.ts';

const PLAIN_OPERATORS = new Set(['=', '<', '<=', '>', '>=', 'and', 'or', 'not']);

/** What a generated loop assumes about one of its columns. A batch that differs in any of this gets another loop. */
export interface ColumnTraits {
  readonly layout: ColumnVector['layout'];
  readonly bytesPerValue: number;
  readonly hasNulls: boolean;
  /** Whether the column has fewer dictionary entries than rows. */
  readonly repeats: boolean;
  readonly isPacked: boolean;
}

export function traitsOf(column: ColumnVector, { length }: ColumnBatch): ColumnTraits {
  return {
    layout: column.layout,
    bytesPerValue: column.layout === 'numbers' ? column.values.BYTES_PER_ELEMENT : 0,
    hasNulls: Boolean(column.nulls),
    repeats: column.layout === 'strings' && column.dictionary.length < length,
    isPacked: column.layout === 'strings' && isPacked(column.dictionary),
  };
}

/** A text that is the same for the same traits. */
export function traitsKey(traits: readonly ColumnTraits[]): string {
  let key = '';
  for (const { layout, bytesPerValue, hasNulls, repeats, isPacked } of traits)
    key += layout + (8 * bytesPerValue + 4 * Number(hasNulls) + 2 * Number(repeats) + Number(isPacked));
  return key;
}

export function attributeIds(expression: Expression, found = new Set<number>()): Set<number> {
  if (expression.kind === 'attribute') found.add(expression.id);
  for (const operand of operandsOf(expression)) attributeIds(operand, found);
  return found;
}

/** The columns that one generated loop reads, and what follows from their traits. */
export class Inputs {
  readonly #sources = new Map<Expression, Attribute | 'none' | 'several'>();
  readonly #ids: readonly number[];
  readonly traits: readonly ColumnTraits[];

  constructor(ids: readonly number[], traits: readonly ColumnTraits[]) {
    this.#ids = ids;
    this.traits = traits;
  }

  positionOf({ id }: Attribute): number {
    return this.#ids.indexOf(id);
  }

  traitsOf(attribute: Attribute): ColumnTraits {
    return this.traits[this.positionOf(attribute)] as ColumnTraits;
  }

  /** The one column that an expression depends on, if there is just one. */
  sourceOf(expression: Expression): Attribute | 'none' | 'several' {
    if (expression.kind === 'attribute') return expression;
    if (expression.kind === 'variable') return 'several';
    let source = this.#sources.get(expression);
    if (source) return source;
    source = 'none';
    for (const operand of operandsOf(expression)) {
      const other = this.sourceOf(operand);
      if (source === 'none') source = other;
      else if (other !== 'none' && (source === 'several' || other === 'several' || source.id !== other.id))
        source = 'several';
    }
    this.#sources.set(expression, source);
    return source;
  }

  /** Whether an expression is never NULL, cannot fail, and costs less than a branch to skip it would. */
  isPlain(expression: Expression): boolean {
    if (expression.kind === 'literal') return typeof expression.value === 'number';
    if (expression.kind === 'attribute') {
      const { layout, hasNulls } = this.traitsOf(expression);
      return layout === 'numbers' && !hasNulls;
    }
    if (expression.kind !== 'call') return false;
    const { name, args, type } = expression;
    const isFree = name === 'cast' && args.every((operand) => isFreeCast(operand.type, type));
    return (isFree || PLAIN_OPERATORS.has(name)) && args.every((operand) => this.isPlain(operand));
  }
}
