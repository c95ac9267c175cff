/** A tree of joins as its inputs and the conditions among them, from which a tree of any order can be built. */

import type { Attribute, Expression } from '../../columns/expression.ts';
import { BOOLEAN, sameType } from '../../columns/types.ts';
import { callNode } from '../expressions/call-site.ts';
import { mayThrow } from '../expressions/may-throw.ts';
import { allOf, conjunctsOf, referencesOf, semanticKeyOf } from '../expressions/terms.ts';
import { isInner, type JoinTerms, type KeyPair, withoutWidening } from './join-keys.ts';
import type { JoinHint, JoinType, LogicalPlan, PlanOf } from './logical.ts';
import { isMovable } from './movable.ts';

/** Some of a graph's inputs, one bit for each. */
export type InputSet = number;

const MAX_INPUTS = 30;

export interface JoinInput {
  readonly plan: LogicalPlan;
  readonly hint: JoinHint | null;
  /** For the right side of a semi or an anti join: that join, and the inputs that must be on its left. */
  readonly filtering?: { readonly join: PlanOf<'join'>; readonly needs: InputSet };
}

interface Term {
  readonly expression: Expression;
  readonly reads: InputSet;
}

/** How two sets of inputs are joined. */
export interface Link {
  readonly type: JoinType;
  readonly condition: Expression | null;
  readonly terms: JoinTerms;
}

export function isSingle(set: InputSet): boolean {
  return (set & (set - 1)) === 0;
}

export function indexOf(single: InputSet): number {
  return 31 - Math.clz32(single);
}

/** Whether a join may change places with others. Its condition then sees other rows than it did. */
export function isReorderable({ type, condition, isStepwise }: PlanOf<'join'>): boolean {
  const isFiltering = type === 'left_semi' || type === 'left_anti';
  const mayMove = (conjunct: Expression) => (isStepwise ? !mayThrow(conjunct) : isMovable(conjunct));
  return (isInner(type) || isFiltering) && conjunctsOf(condition).every(mayMove);
}

function onlyPicks(plan: LogicalPlan): plan is PlanOf<'project'> {
  return (
    plan.kind === 'project' &&
    plan.expressions.every(
      (one, position) => one.kind === 'attribute' && one.id === plan.output[position]?.id,
    )
  );
}

export class JoinGraph {
  readonly inputs: JoinInput[] = [];
  /** The tree in the order in which it was written, and its joins. */
  readonly written: LogicalPlan;
  readonly joins: PlanOf<'join'>[] = [];
  /** The conditions that read fewer than two inputs, and so belong to no join. */
  readonly leftOver: Expression[] = [];
  /** Set if two inputs have a column in common, which a join between them hid. No other order is then possible. */
  hasClash = false;
  /** Each class holds expressions of one input each, which are all equal. Any two of them may be joined. */
  #classes: Term[][] = [];
  readonly #predicates: Term[] = [];
  /** The inputs that each class reads. */
  readonly #classSets: InputSet[];
  /** Each column that something reads: its input, and the inputs that must be joined before it can be dropped. */
  readonly #uses = new Map<number, { attribute: Attribute; owner: InputSet; until: InputSet }>();

  /** @param prepare is applied to each input first */
  constructor(root: PlanOf<'join'>, prepare: (input: LogicalPlan) => LogicalPlan) {
    this.written = this.#add(root, null, prepare);
    const members = new Map<string, Term[]>();
    for (const join of this.joins.filter(({ type }) => isInner(type)))
      for (const conjunct of conjunctsOf(join.condition)) this.#addCondition(conjunct, members);
    this.#classSets = this.#classes.map((terms) => terms.reduce((set, { reads }) => set | reads, 0));
    for (const [index, terms] of this.#classes.entries())
      for (const { expression } of terms) this.#keep(expression, this.#classSets[index] as InputSet);
    for (const { expression, reads } of this.#predicates) this.#keep(expression, reads);
    for (const expression of [...root.output, ...this.leftOver]) this.#keep(expression, -1);
  }

  get all(): InputSet {
    return 2 ** this.inputs.length - 1;
  }

  /** The columns of some joined inputs that the rest of the plan needs. */
  columnsOf(set: InputSet): Attribute[] {
    const columns: Attribute[] = [];
    for (const { attribute, owner, until } of this.#uses.values())
      if (owner & set && until & ~set) columns.push(attribute);
    return columns;
  }

  canJoin(left: InputSet, right: InputSet): boolean {
    const filtering = this.#filtering(right);
    return !this.#filtering(left) && (!filtering || (filtering.needs & ~left) === 0);
  }

  /** Whether any condition relates the two, so that their join is no cross join. */
  areLinked(left: InputSet, right: InputSet): boolean {
    return (
      this.#filtering(right) !== undefined ||
      this.#classSets.some((set) => set & left && set & right) ||
      this.#predicates.some(({ reads }) => isBetween(reads, left, right))
    );
  }

  /** Whether a hash table can join the two. */
  hasKey(left: InputSet, right: InputSet): boolean {
    return (
      this.#classSets.some((set) => set & left && set & right) ||
      this.link(left, right).terms.pairs.length > 0
    );
  }

  link(left: InputSet, right: InputSet): Link {
    const filtering = this.#filtering(right)?.join;
    const conjuncts = filtering
      ? conjunctsOf(filtering.condition)
      : [
          ...this.#classes.flatMap((terms) => equalitiesBetween(terms, left, right)),
          ...this.#predicates.flatMap(({ expression, reads }) =>
            isBetween(reads, left, right) ? [expression] : [],
          ),
        ];
    const pairs: KeyPair[] = [];
    const rest = conjuncts.filter((conjunct) => {
      if (conjunct.kind !== 'call' || (conjunct.name !== '=' && conjunct.name !== '<=>')) return true;
      const [ours, theirs] = [left, right].map((set) =>
        conjunct.args.find((arg) => isWithin(this.#readBy(arg), set)),
      );
      if (!ours || !theirs) return true;
      const isNullSafe = conjunct.name === '<=>';
      pairs.push({ left: withoutWidening(ours), right: withoutWidening(theirs), isNullSafe });
      return false;
    });
    const type = filtering?.type ?? (conjuncts.length > 0 ? 'inner' : 'cross');
    return { type, condition: allOf(conjuncts), terms: { pairs, rest: allOf(rest) } };
  }

  #filtering(set: InputSet): JoinInput['filtering'] {
    return isSingle(set) ? this.inputs[indexOf(set)]?.filtering : undefined;
  }

  /** Adds the inputs under a plan, and gives the plan over those inputs as they were prepared. */
  #add(plan: LogicalPlan, hint: JoinHint | null, prepare: (input: LogicalPlan) => LogicalPlan): LogicalPlan {
    if (!hint && onlyPicks(plan) && plan.child.kind === 'join' && this.#canOpen(plan.child))
      return { ...plan, child: this.#add(plan.child, null, prepare) };
    if (hint || plan.kind !== 'join' || !this.#canOpen(plan))
      return this.#addInput({ plan: prepare(plan), hint });
    this.joins.push(plan);
    const before = this.all;
    const left = this.#add(plan.left, plan.hints[0], prepare);
    if (isInner(plan.type)) return { ...plan, left, right: this.#add(plan.right, plan.hints[1], prepare) };
    const { condition } = plan;
    const needs = (condition && this.#readBy(condition)) || this.all ^ before;
    const right = this.#addInput({
      plan: prepare(plan.right),
      hint: plan.hints[1],
      filtering: { join: plan, needs },
    });
    if (condition) this.#keep(condition, needs | this.#readBy(condition));
    return { ...plan, left, right };
  }

  #canOpen(join: PlanOf<'join'>): boolean {
    return isReorderable(join) && this.joins.length + 1 < MAX_INPUTS;
  }

  #addInput(input: JoinInput): LogicalPlan {
    const owner = 1 << (this.inputs.push(input) - 1);
    this.hasClash ||= input.plan.output.some(({ id }) => this.#uses.has(id));
    for (const attribute of input.plan.output) this.#uses.set(attribute.id, { attribute, owner, until: 0 });
    return input.plan;
  }

  #readBy(expression: Expression): InputSet {
    if (expression.kind === 'attribute') return this.#uses.get(expression.id)?.owner ?? 0;
    return [...referencesOf(expression)].reduce((set, id) => set | (this.#uses.get(id)?.owner ?? 0), 0);
  }

  #keep(expression: Expression, until: InputSet): void {
    for (const id of referencesOf(expression)) {
      const use = this.#uses.get(id);
      if (use) use.until |= until;
    }
  }

  #addCondition(expression: Expression, classes: Map<string, Term[]>): void {
    const operands = expression.kind === 'call' && expression.name === '=' ? expression.args : [];
    const [a, b] = operands.map((operand): Term => ({ expression: operand, reads: this.#readBy(operand) }));
    const isOfOneInput = ({ reads }: Term) => reads !== 0 && isSingle(reads);
    if (
      !a ||
      !b ||
      ![a, b].every(isOfOneInput) ||
      a.reads === b.reads ||
      !sameType(a.expression.type, b.expression.type)
    ) {
      const reads = this.#readBy(expression);
      if (isSingle(reads)) this.leftOver.push(expression);
      else this.#predicates.push({ expression, reads });
      return;
    }
    const [ours, theirs] = [a, b].map((term) => classes.get(semanticKeyOf(term.expression)) ?? [term]) as [
      Term[],
      Term[],
    ];
    if (ours === theirs) return;
    const merged = [...ours, ...theirs];
    for (const term of merged) classes.set(semanticKeyOf(term.expression), merged);
    this.#classes = [...this.#classes.filter((terms) => terms !== ours && terms !== theirs), merged];
  }
}

function isWithin(reads: InputSet, set: InputSet): boolean {
  return reads !== 0 && (reads & ~set) === 0;
}

function isBetween(reads: InputSet, left: InputSet, right: InputSet): boolean {
  return (reads & left) !== 0 && (reads & right) !== 0 && isWithin(reads, left | right);
}

/** What makes all of a class equal across two sets. Its terms in one set are equal already, unless one input has all. */
function equalitiesBetween(terms: readonly Term[], left: InputSet, right: InputSet): Expression[] {
  const [ours, theirs] = [left, right].map((set) => {
    const own = terms.filter(({ reads }) => reads & set);
    return own.every(({ reads }) => reads === own[0]?.reads) ? own : own.slice(0, 1);
  }) as [Term[], Term[]];
  const [first, second] = [ours[0], theirs[0]];
  if (!first || !second) return [];
  const equal = (a: Term, b: Term) => callNode('=', [a.expression, b.expression], BOOLEAN);
  return [...ours.map((term) => equal(term, second)), ...theirs.slice(1).map((term) => equal(first, term))];
}
