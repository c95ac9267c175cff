/** Programs that join two tables, or a table with itself. */

import { call, f, type Outcome, SPARK, type Term } from '../program.ts';
import { aggregated } from './aggregates.ts';
import { ALL, type Domain, valuesOf } from './domains.ts';
import { columnsOf, type Draft, type Field, type Frame } from './draft.ts';
import { Expressions, type Typed } from './expressions.ts';
import { quoted } from './spelling.ts';
import { transformed } from './transformations.ts';

const SPELLINGS = {
  inner: ['inner'],
  left: ['left', 'left_outer', 'leftouter'],
  right: ['right', 'right_outer', 'RIGHTOUTER'],
  full: ['full', 'outer', 'full_outer', 'fullouter'],
  semi: ['left_semi', 'semi', 'leftsemi'],
  anti: ['left_anti', 'anti', 'leftanti'],
};
type How = keyof typeof SPELLINGS;

const KEY_DOMAINS: readonly Domain[] = [
  ...ALL,
  'int',
  'long',
  'wideLong',
  'string',
  'string',
  'double',
  'double',
];
/** A key of another type that still matches. */
const COUNTERPARTS: Partial<Record<Domain, Domain>> = {
  int: 'long',
  long: 'double',
  wideLong: 'wideDouble',
  date: 'timestamp',
};

export function joinsProgram(draft: Draft): Outcome {
  const { dice } = draft;
  // Tables this small would otherwise never meet in a shuffle.
  if (dice.chance(0.5))
    draft.bind('_', call(call(SPARK, 'conf'), 'set', 'spark.sql.autoBroadcastJoinThreshold', -1));
  const how = dice.pick(Object.keys(SPELLINGS) as How[]);
  const form = dice.pick([
    'names',
    'names',
    'names',
    'equal',
    'equal',
    'equal and',
    'equal and',
    'other',
    'cross',
  ]);
  const keys = dice.some(KEY_DOMAINS, 1, dice.pick([1, 1, 2])).map((domain) => draft.field(domain));
  const pools = Object.fromEntries(
    keys.map(({ name, domain }) => [name, keyPool(draft, domain, 5 - keys.length)]),
  );
  const isMixed = form !== 'names' && dice.chance(0.3);
  const rightKeys = keys.map(({ name, domain }) => ({
    name,
    domain: (isMixed && COUNTERPARTS[domain]) || domain,
  }));
  const maxRows = form === 'cross' || form === 'other' ? 4 : 7;
  const left = draft.table([...draft.fields(1, 2), ...keys], maxRows, pools);
  // A short right side leaves an anti join some rows.
  const rightRows = how === 'anti' ? 3 : maxRows;
  const right = dice.chance(0.15)
    ? left
    : draft.table([...rightKeys, ...draft.fields(1, 2)], rightRows, isMixed ? {} : pools);
  const [a, b] = [side(draft, left, 'a'), side(draft, right, 'b')];
  const rightFields = how === 'semi' || how === 'anti' ? [] : right.fields;
  const spelling = dice.pick(SPELLINGS[how]);

  if (form === 'cross') return continued(draft, call(a, 'crossJoin', b), [...left.fields, ...right.fields]);
  if (form === 'names') {
    const names = keys.map(({ name }) => name);
    const others = [...left.fields, ...rightFields].filter(({ name }) => !names.includes(name));
    const on = names.length === 1 && dice.chance(0.5) ? dice.pick(names) : names;
    return continued(draft, call(a, 'join', b, on, spelling), [...keys, ...others]);
  }
  const isBound = left !== right && dice.chance(0.4);
  const columns = (frame: Frame, fields: readonly Field[], alias: string): Typed[] =>
    columnsOf(fields, alias).map((typed, index) =>
      isBound ? { ...typed, column: call(frame.term, 'col', quoted(fields[index]?.name ?? '')) } : typed,
    );
  const expressions = new Expressions(dice, [
    ...columns(left, left.fields, 'a'),
    ...columns(right, right.fields, 'b'),
  ]);
  const comparisons =
    form === 'other' ? ['lt', 'geq', 'notEqual', 'equalTo'] : ['equalTo', 'equalTo', 'eqNullSafe'];
  const rightColumns = columns(right, rightKeys, 'b');
  let condition: Term = columns(left, keys, 'a')
    .map(({ column }, index) => call(column, dice.pick(comparisons), rightColumns[index]?.column ?? null))
    .reduce((all, next) => call(all, form === 'other' ? 'or' : 'and', next));
  if (form !== 'equal') {
    const connective = form === 'other' ? dice.pick(['and', 'or']) : 'and';
    condition = call(condition, connective, expressions.spell(expressions.predicate()));
  }
  return continued(draft, call(a, 'join', b, condition, spelling), [...left.fields, ...rightFields]);
}

function keyPool({ dice }: Draft, domain: Domain, size: number): Term[] {
  if (domain === 'double' && dice.chance(0.6)) return ['0', '-0', 'NaN', '1'].map((double) => ({ double }));
  return dice.some(valuesOf(domain), size, size);
}

function side({ dice }: Draft, { term }: Frame, alias: string): Term {
  const named = call(term, 'alias', alias);
  if (dice.chance(0.65)) return named;
  return dice.chance(0.5)
    ? f('broadcast', named)
    : call(named, 'hint', dice.pick(['broadcast', 'merge', 'shuffle_hash']));
}

/** Further steps give the planner filters to push through the join, and columns to prune. */
function continued(draft: Draft, joined: Term, fields: readonly Field[]): Outcome {
  const { dice } = draft;
  const isAmbiguous = new Set(fields.map(({ name }) => name)).size < fields.length;
  if (isAmbiguous && dice.chance(0.35)) return draft.observe(joined, false);
  const renamed = isAmbiguous ? fields.map(({ domain }) => draft.field(domain)) : fields;
  const term = isAmbiguous ? call(joined, 'toDF', ...renamed.map(({ name }) => name)) : joined;
  let frame: Frame = { term, fields: renamed, ordered: false };
  if (dice.chance(0.3)) {
    frame = { ...frame, term: call(term, 'filter', draft.expressions(frame).predicate().column) };
  }
  frame = transformed(draft, frame, dice.pick([0, 0, 1]));
  return dice.chance(0.15) ? aggregated(draft, frame) : draft.finish(frame);
}
