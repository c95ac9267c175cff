/** Programs of expressions, and of chains of DataFrame transformations. */

import { call, f, type Outcome, SC, SPARK, type Term } from '../program.ts';
import { DOUBLES, type Domain, NUMBERS, valuesOf } from './domains.ts';
import { columnsOf, type Draft, type Field, type Frame } from './draft.ts';
import { quoted, reference } from './spelling.ts';

/** A `select` of several expressions, most of which get the names that Spark would make up. */
export function expressionsProgram(draft: Draft): Outcome {
  const { dice } = draft;
  const table = draft.table(draft.fields(8, 14));
  const expressions = draft.expressions(table);
  const mood = dice.pick(['safe', 'safe', 'safe', 'safe', 'nested', 'failing']);
  expressions.mayFail = mood === 'nested';
  const chosen = dice.times(4, 7, (index) =>
    index === 0 && mood === 'failing' ? expressions.failing(1) : expressions.any(dice.pick([1, 1, 2, 2, 3])),
  );
  const isSql = dice.chance(0.4);
  const selected = chosen.map(({ column, sql }) => {
    // Made-up names are compared, but a long one would make `show` and its recording very wide.
    const alias = sql.length > 70 || dice.chance(0.15) ? draft.name('c') : undefined;
    if (isSql) return alias ? `${sql} AS ${alias}` : sql;
    return alias ? call(column, 'alias', alias) : column;
  });
  return draft.observe(call(table.term, isSql ? 'selectExpr' : 'select', ...selected), true);
}

export function transformationsProgram(draft: Draft): Outcome {
  const { dice } = draft;
  const frame = transformed(draft, source(draft), dice.between(2, 4));
  if (!frame.ordered || !dice.chance(0.12)) return draft.finish(frame);
  // In one partition the order of the additions is fixed, so the texts of mean and stddev are too.
  return draft.observe(call(call(frame.term, 'coalesce', 1), 'describe'), true);
}

export function transformed(draft: Draft, start: Frame, count: number): Frame {
  let frame = start;
  for (let step = 0; step < count; step++) frame = draft.dice.pick(TRANSFORMATIONS)(draft, frame);
  return frame;
}

function source(draft: Draft): Frame {
  const { dice } = draft;
  if (dice.chance(0.8)) return draft.table(draft.fields(3, 5));
  if (dice.chance(0.4)) {
    const bounds = dice.pick([[7], [0], [2, 9], [10, -5, -4]]);
    return { term: call(SPARK, 'range', ...bounds), fields: [{ name: 'id', domain: 'long' }], ordered: true };
  }
  const domains = dice.some(['long', 'double', 'string', 'boolean', 'timestamp', 'strings'] as const, 2, 4);
  const fields = domains.map((domain) => draft.field(domain));
  // Only its values tell each side a column's type, and JavaScript needs a fraction to see a double.
  const telling: Partial<Record<Domain, Term>> = { double: { double: '0.5' }, strings: ['a'] };
  const rows = dice.times(2, 6, (index) =>
    domains.map((domain) => {
      if (index === 0) return telling[domain] ?? dice.pick(valuesOf(domain));
      return dice.chance(0.2) ? null : dice.pick(valuesOf(domain));
    }),
  );
  const data = dice.chance(0.5) ? rows : call(SC, 'parallelize', rows, 2);
  const names = fields.map(({ name }) => name);
  return { term: draft.bind('table', call(SPARK, 'createDataFrame', data, names)), fields, ordered: true };
}

type Transformation = (draft: Draft, frame: Frame) => Frame;

const then = (frame: Frame, name: string, ...args: Term[]): Frame => ({
  ...frame,
  term: call(frame.term, name, ...args),
});
const namesOf = (fields: readonly Field[]) => fields.map(({ name }) => name);

function withColumn(frame: Frame, field: Field, value: Term): Frame {
  const isNew = !namesOf(frame.fields).includes(field.name);
  const fields = isNew
    ? [...frame.fields, field]
    : frame.fields.map((old) => (old.name === field.name ? field : old));
  return { ...then(frame, 'withColumn', field.name, value), fields };
}

const filter: Transformation = (draft, frame) => {
  const { column, sql } = draft.expressions(frame).predicate();
  return then(frame, draft.dice.pick(['filter', 'where']), draft.dice.pick([column, sql]));
};

const computed: Transformation = (draft, frame) => {
  const expressions = draft.expressions(frame);
  const value = expressions.any(2);
  const name = draft.dice.chance(0.3) ? draft.dice.pick(frame.fields).name : draft.name('c');
  return withColumn(frame, { name, domain: value.domain }, expressions.spell(value));
};

const select: Transformation = (draft, frame) => {
  const kept = draft.dice.chance(0.3) ? frame.fields : draft.dice.some(frame.fields, 1, 3);
  const names = kept === frame.fields ? ['*'] : namesOf(kept).map(quoted);
  const { column, sql, domain } = draft.expressions(frame).any(2);
  const name = draft.name('c');
  const selected = draft.dice.chance(0.5)
    ? then(frame, 'select', ...names, call(column, 'alias', name))
    : then(frame, 'selectExpr', ...names, `${sql} ${name}`);
  return { ...selected, fields: [...kept, { name, domain }] };
};

const rename: Transformation = (draft, frame) => {
  const old = draft.dice.pick(frame.fields);
  const renamed = draft.field(old.domain);
  if (draft.dice.chance(0.15)) return then(frame, 'withColumnRenamed', 'absent', renamed.name);
  const fields = frame.fields.map((field) => (field === old ? renamed : field));
  const next = draft.dice.chance(0.6)
    ? then(
        frame,
        'withColumnRenamed',
        old.name.replace(/^[a-z]/, (letter) => letter.toUpperCase()),
        renamed.name,
      )
    : then(frame, 'toDF', ...namesOf(fields));
  return { ...next, fields };
};

const drop: Transformation = ({ dice }, frame) => {
  if (frame.fields.length === 1) return then(frame, 'drop', 'absent');
  const gone = dice.pick(frame.fields);
  const args = dice.pick<Term[]>([[gone.name], [gone.name, 'absent'], [reference(gone.name).column]]);
  return { ...then(frame, 'drop', ...args), fields: frame.fields.filter((field) => field !== gone) };
};

const limit: Transformation = (draft, frame) =>
  then(
    frame.ordered && draft.dice.chance(0.5) ? frame : draft.sorted(frame),
    'limit',
    draft.dice.pick([0, 1, 3, 4, 5, 100]),
  );

const sortByExpression: Transformation = (draft, frame) => {
  const key = draft.expressions(frame).any(1);
  const field = { name: draft.name('key'), domain: key.domain };
  return {
    ...then(draft.sorted(withColumn(frame, field, key.column)), 'drop', field.name),
    fields: frame.fields,
  };
};

const distinct: Transformation = ({ dice }, frame) => {
  const fields = dice.some(frame.fields, 1, 2);
  // Which of the duplicates is kept depends on their order.
  if (frame.ordered && dice.chance(0.4))
    return { ...then(frame, 'dropDuplicates', namesOf(fields)), ordered: false };
  const narrowed = then(frame, 'select', ...namesOf(fields).map(quoted));
  return { ...then(narrowed, dice.pick(['distinct', 'dropDuplicates'])), fields, ordered: false };
};

const WIDENED: Partial<Record<Domain, Domain>> = {
  int: 'long',
  long: 'double',
  wideInt: 'wideLong',
  date: 'timestamp',
};

const union: Transformation = (draft, frame) => {
  const { dice } = draft;
  if (dice.chance(0.2)) return then(frame, 'union', frame.term);
  const fields = frame.fields.map(({ name, domain }) => ({
    name,
    domain: dice.chance(0.4) ? (WIDENED[domain] ?? domain) : domain,
  }));
  const isByName = dice.chance(0.5);
  const other = draft.table(isByName ? dice.some(fields, fields.length, fields.length) : fields, 4);
  return { ...then(frame, isByName ? 'unionByName' : 'union', other.term), fields };
};

const FILLERS: Term[] = [0, 7, { double: '2.5' }, 'n/a', true];

const fillna: Transformation = ({ dice }, frame) => {
  const filler = dice.pick(FILLERS);
  const fillable = frame.fields.filter(({ domain }) => [...NUMBERS, 'string', 'boolean'].includes(domain));
  if (fillable.length > 0 && dice.chance(0.35)) {
    const entries = dice.some(fillable, 1, 2).map(({ name, domain }) => {
      return [name, NUMBERS.includes(domain) ? dice.pick(FILLERS.slice(0, 3)) : dice.pick(valuesOf(domain))];
    });
    return then(frame, 'fillna', { record: Object.fromEntries(entries) });
  }
  const filled = call(frame.term, 'fillna', filler);
  const subset = namesOf(dice.some(frame.fields, 1, 3));
  // A filled text is no longer sure to read as a number or a time.
  const fields = frame.fields.map(({ name, domain }): Field => {
    return { name, domain: filler === 'n/a' && domain.endsWith('Text') ? 'string' : domain };
  });
  return { ...frame, term: dice.chance(0.4) ? { ...filled, options: { subset } } : filled, fields };
};

const dropna: Transformation = ({ dice }, frame) => {
  const subset = namesOf(dice.some(frame.fields, 1, 2));
  const options = dice.pick<Record<string, Term>>([
    {},
    { how: 'all' },
    { thresh: 2 },
    { subset },
    { how: 'all', subset },
  ]);
  return { ...frame, term: { ...call(frame.term, 'dropna'), options } };
};

const rearrange: Transformation = (draft, frame) => {
  const { dice } = draft;
  const count = dice.between(1, 4);
  return dice.pick<Frame>([
    { ...then(frame, 'repartition', count), ordered: false },
    { ...then(frame, 'repartition', count, quoted(dice.pick(frame.fields).name)), ordered: false },
    then(frame, 'coalesce', count),
    then(frame, 'cache'),
    then(then(frame, 'cache'), 'unpersist'),
    then(then(frame, 'alias', 't'), 'select', 't.*'),
  ]);
};

const explode: Transformation = (draft, frame) => {
  const [array, element] = draft.dice.pick([
    ['ints', 'int'],
    ['strings', 'string'],
  ] as const);
  const present = columnsOf(frame.fields).find(({ domain }) => domain === array);
  const texts = call(draft.dice.pick(columnsOf(frame.fields)).column, 'cast', 'string');
  const field: Field = { name: draft.name('item'), domain: present ? element : 'string' };
  return withColumn(frame, field, f('explode', present?.column ?? f('split', texts, '[ ,.-]', 3)));
};

const UDFS: readonly (readonly [name: string, takes: readonly Domain[], type: string, gives: Domain])[] = [
  ['orZeroPlusOne', ['int'], 'int', 'int'],
  ['halfOrNull', DOUBLES, 'double', 'wideDouble'],
  ['codePointsOrNull', ['string', 'timeText'], 'array<int>', 'ints'],
  ['isMissing', ['long', 'date', 'boolean', 'binary', 'struct', 'strings'], 'boolean', 'boolean'],
];

const udf: Transformation = (draft, frame) => {
  const uses = UDFS.flatMap(([fn, takes, type, domain]) =>
    columnsOf(frame.fields)
      .filter((column) => takes.includes(column.domain))
      .map(({ column }) => ({ domain, value: call(f('udf', { fn }, type), '', column) })),
  );
  if (uses.length === 0) return frame;
  const { domain, value } = draft.dice.pick(uses);
  return withColumn(frame, { name: draft.name('c'), domain }, value);
};

const TRANSFORMATIONS: readonly Transformation[] = [
  ...[filter, filter, computed, computed, select, rename, drop, limit, sortByExpression, distinct, distinct],
  ...[union, union, fillna, fillna, dropna, rearrange, rearrange, explode, udf],
];
