/** Programs that take no care over names, types or syntax. Spark decides which of them are wrong. */

import { call, f, type Outcome, type Term } from '../program.ts';
import { DOMAINS, type Domain } from './domains.ts';
import { columnsOf, type Draft } from './draft.ts';
import { OVERLOADS } from './operators.ts';
import { cast, type Expression } from './spelling.ts';

/** No text is among them, since text is read as whatever is wanted and fails only when it runs. */
const MISFITS: readonly Domain[] = ['int', 'double', 'boolean', 'date', 'binary', 'ints', 'struct'];

const BAD_SQL = [
  ...[
    'n +',
    '(n + 1',
    'n n n',
    "'open",
    'CASE WHEN n > 1 THEN 2',
    'n IN ()',
    'CAST(n AS wibble)',
    'n BETWEEN 1',
  ],
  ...[
    'wibble(n)',
    'abs(n, n)',
    'substring(s)',
    'coalesce()',
    'least(n)',
    'round(n, n)',
    'p.z',
    'n.x',
    'n[0]',
    'p[0]',
  ],
  ...['sum(max(n))', 'sum(p)', 'explode(n)', 'explode(list) + 1', 'n, s', 'other.*', "DATE 'soon'"],
];

export function mistakesProgram(draft: Draft): Outcome {
  const { dice } = draft;
  if (dice.chance(0.5)) return misfit(draft);
  const { term: table } = draft.table([
    { name: 'n', domain: 'int' },
    { name: 's', domain: 'string' },
    { name: 'list', domain: 'ints' },
    { name: 'p', domain: 'struct' },
  ]);
  const select = (...columns: Term[]) => call(table, 'select', ...columns);
  const wrongCalls = [
    select('nn'),
    select(f('sum', 'n'), 's'),
    call(select('n'), 'filter', call(f('col', 'absent'), 'isNull')),
    call(table, 'filter', f('col', 'n')),
    call(table, 'filter', 'sum(n) > 1'),
    call(table, 'orderBy', 'absent'),
    call(table, 'orderBy', f('max', 'n')),
    call(table, 'limit', -1),
    call(table, 'toDF', 'one'),
    call(table, 'dropDuplicates', ['absent']),
    call(table, 'union', select('n')),
    call(select('n'), 'union', select('list')),
    call(select('n'), 'unionByName', select('s')),
    call(table, 'join', select('n'), 's'),
    call(table, 'join', table, 'n', 'sideways'),
    call(table, 'join', call(select('n'), 'toDF', 'm'), f('col', 'm')),
    call(call(table, 'join', table, 'n'), 'select', 's'),
    call(call(table, 'groupBy', 'n'), 'agg', f('col', 's')),
    call(call(table, 'groupBy', f('max', 'n')), 'count'),
    call(call(table, 'groupBy', 'absent'), 'count'),
  ];
  const result = dice.chance(0.5) ? dice.pick(wrongCalls) : call(table, 'selectExpr', dice.pick(BAD_SQL));
  return { result, ordered: false };
}

/** An operator with one operand of any type. */
function misfit(draft: Draft): Outcome {
  const { dice } = draft;
  const field = draft.field(dice.pick(MISFITS));
  const table = draft.table([field, ...draft.fields(4, 6)], 4);
  const expressions = draft.expressions(table);
  const [column] = columnsOf([field]) as [Expression & { domain: Domain }];
  const safe = OVERLOADS.filter(({ canFail, takes }) => !canFail && typeof takes[0] === 'string');
  const name = dice.pick([...new Set(safe.map((overload) => overload.name))]);
  const { takes, build } = dice.pick(safe.filter((overload) => overload.name === name));
  const rest = takes
    .slice(1)
    .map((taken) => (typeof taken === 'string' ? expressions.of(taken, 0) : dice.pick(taken)));
  const wrong = dice.chance(0.2) ? cast(column, DOMAINS[dice.pick(MISFITS)].type) : build(column, ...rest);
  return draft.observe(call(table.term, 'select', expressions.spell(wrong)), true);
}
