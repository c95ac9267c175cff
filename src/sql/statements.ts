/** Runs the statements of SQL text. */

import { typeText } from '../columns/type-text.ts';
import { describe } from '../core/describe.ts';
import { badArgument } from '../driver/arguments.ts';
import { columnList } from './actions.ts';
import { CONF_NAMES, type ConfName } from './conf.ts';
import { DataFrame, dataFrameOf, dataFrameOver } from './dataframe.ts';
import type { Engine } from './execution/engine.ts';
import { analysisError, withPosition } from './expressions/analysis-error.ts';
import { type Operand, operandSyntax } from './expressions/column.ts';
import { fromBatch, fromRows } from './inputs.ts';
import type { Bindings } from './parser/parser.ts';
import type { Statement } from './parser/statements.ts';
import { explainText } from './plan/explain.ts';
import { DataFrameReader } from './reader.ts';

/** The values of a statement's `?` markers in order, or those of its `:name` markers. */
export type SqlArguments = readonly Operand[] | Readonly<Record<string, Operand>>;

type StatementOf<Kind extends Statement['kind']> = Statement & { readonly kind: Kind };

export function bindingsOf(args: SqlArguments = []): Bindings {
  if (Array.isArray(args)) return Array.from(args, operandSyntax);
  if (args === null || ![Object.prototype, null].includes(Object.getPrototypeOf(args)))
    throw badArgument('The args of sql', 'an array for ? markers, or an object for :name markers', args);
  return new Map(Object.entries(args).map(([name, value]) => [name, operandSyntax(value)]));
}

/** Carries out a command at once, or analyses a query. A command without a result gives a DataFrame of no columns. */
export async function runStatement(engine: Engine, statement: Statement): Promise<DataFrame> {
  engine.scope.assertOpen();
  try {
    return (
      (await resultOf(engine, statement)) ??
      dataFrameOver(engine, fromBatch(engine, [], { length: 0, columns: [] }))
    );
  } catch (error) {
    throw withPosition(error, statement.at);
  }
}

async function resultOf(engine: Engine, statement: Statement): Promise<DataFrame | undefined> {
  const { catalog } = engine;
  switch (statement.kind) {
    case 'query':
      return dataFrameOf(engine, statement.query);
    case 'describe': {
      const { output } = catalog.analyze(statement.query).frame.plan;
      const rows = output.map(({ name, type }) => [name, typeText(type), null]);
      return table(engine, 'col_name string, data_type string, comment string', rows);
    }
    case 'explain': {
      const { frame } = catalog.analyze(statement.query);
      const text = explainText(engine.plans(frame.plan), statement.mode, columnList(frame));
      return table(engine, 'plan string', [[text]]);
    }
    case 'show': {
      const names = catalog.views.names.filter(matcherOf(statement.pattern));
      const schema = `namespace string, ${statement.what.slice(0, -1)}Name string, isTemporary boolean`;
      const rows = names.map((name) => ['', name, true]);
      return table(engine, schema, rows);
    }
    case 'showColumns': {
      const rows = catalog.views.get(statement.name).frame.plan.output.map(({ name }) => [name]);
      return table(engine, 'col_name string', rows);
    }
    case 'set':
      return set(engine, statement);
    default:
      await change(engine, statement);
      return undefined;
  }
}

async function change(
  engine: Engine,
  statement: StatementOf<'createView' | 'createFileView' | 'dropView' | 'cache' | 'uncache' | 'reset'>,
): Promise<void> {
  const { catalog, conf } = engine;
  switch (statement.kind) {
    case 'createView':
      return createView(engine, statement);
    case 'createFileView': {
      if (!statement.replaces) catalog.views.checkFree(statement.name);
      return (await openFiles(engine, statement)).createOrReplaceTempView(statement.name);
    }
    case 'dropView':
    case 'uncache': {
      const stored = catalog.views.stored(statement.name);
      if (statement.ifExists && !stored) return;
      engine.unpersist((stored ?? catalog.views.get(statement.name)).frame.plan);
      if (statement.kind === 'dropView') catalog.views.drop(statement.name);
      return;
    }
    case 'cache': {
      const { name, query, isLazy } = statement;
      if (query) createView(engine, { name, query, replaces: false, columns: undefined });
      const cached = new DataFrame(engine, catalog.views.get(name)).cache();
      if (!isLazy) await cached.count();
      return;
    }
    case 'reset':
      for (const name of statement.name ? [settingNamed(statement.name)] : CONF_NAMES) conf.unset(name);
  }
}

function table(engine: Engine, schema: string, rows: readonly (readonly unknown[])[]): DataFrame {
  return dataFrameOver(engine, fromRows(engine, rows, schema, 'spark'));
}

function createView({ catalog }: Engine, view: Omit<StatementOf<'createView'>, 'kind' | 'at'>): void {
  if (!view.replaces) catalog.views.checkFree(view.name);
  catalog.views.define(view.name, view.query, view.columns);
}

function openFiles(engine: Engine, statement: StatementOf<'createFileView'>): Promise<DataFrame> {
  const { format, schema, options } = statement;
  if (![...options.keys()].some((key) => key.toLowerCase() === 'path'))
    throw analysisError('UNABLE_TO_INFER_SCHEMA', `Give the files with OPTIONS (path 'name.${format}').`);
  const reader = new DataFrameReader(engine).format(format).options(Object.fromEntries(options));
  return (schema === undefined ? reader : reader.schema(schema)).load();
}

/** The test of `SHOW VIEWS LIKE 'a*|b'`. */
function matcherOf(pattern = '*'): (name: string) => boolean {
  const escaped = pattern.trim().replace(/[\\^$+?()[\]{}]/g, '\\$&');
  const expression = new RegExp(`^(?:${escaped.replace(/\*+/g, '.*')})$`, 'is');
  return (name) => expression.test(name);
}

function settingNamed(written: string): ConfName {
  const name = CONF_NAMES.find((known) => written === known || written === `spark.sql.${known}`);
  if (name) return name;
  throw analysisError(
    'UNSUPPORTED_FEATURE.SETTING',
    `The setting ${describe(written)} is not supported. The settings are: ${CONF_NAMES.join(', ')}.`,
  );
}

function set(engine: Engine, { name, value }: StatementOf<'set'>): DataFrame {
  const { conf } = engine;
  if (name !== undefined && value !== undefined) conf.set(settingNamed(name), value as never);
  const names = name === undefined ? CONF_NAMES : [name];
  const rows = names.map((key) => [key, String(conf.get(settingNamed(key)))]);
  return table(engine, 'key string, value string', rows);
}
