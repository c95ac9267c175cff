import { describe, expect, test } from 'vitest';
import { DOUBLE, LONG, STRING } from '../../columns/types.ts';
import { Cluster } from '../../driver/cluster.ts';
import { Context } from '../../driver/context.ts';
import { range } from '../../driver/operators/sources.ts';
import { settingsFrom } from '../../driver/options.ts';
import { type DataFrame, dataFrameOver } from '../dataframe.ts';
import { Engine } from '../execution/engine.ts';
import * as F from '../functions.ts';
import { fromFile } from '../inputs.ts';
import type { ExplainMode } from './explain.ts';

const engine = new Engine(
  new Context(new Cluster(settingsFrom({ workers: 0, defaultParallelism: 8 }, 1), {})),
);

/** A file of four splits that is never read. */
function file(name: string, bytesPerColumn: number) {
  const fields = [
    { name: 'id', type: LONG, nullable: true },
    { name: `${name}_text`, type: STRING, nullable: true },
    { name: `${name}_value`, type: DOUBLE, nullable: true },
  ];
  return fromFile({
    format: 'parquet',
    name,
    fields,
    estimateBytes: (columns) => columns.length * bytesPerColumn,
    scan: () => ({ rdd: range(engine.scope, 0, 0, 1, 4) }),
  });
}

const big = dataFrameOver(engine, file('big', 100e6));
const small = dataFrameOver(engine, file('small', 4e6));

/** The plan's lines, without the ids of columns. */
function planOf(frame: DataFrame, mode?: ExplainMode): string[] {
  let text = '';
  engine.print = (printed) => {
    text = printed;
  };
  frame.explain(mode);
  return text
    .replace(/#\d+L?/g, '')
    .trimEnd()
    .split('\n');
}

const operatorsOf = (frame: DataFrame) =>
  planOf(frame)
    .slice(1)
    .map((line) => /\w+/.exec(line)?.[0]);
const scanOf = (frame: DataFrame, name: string) =>
  planOf(frame).find((line) => line.includes(`Location: ${name}`));

describe('pruning', () => {
  test('a scan reads only what is used, and a count reads nothing', () => {
    expect(
      scanOf(big.withColumn('x', F.upper('big_text')).filter('id > 1').select('big_value'), 'big'),
    ).toContain('struct<id:bigint,big_value:double>');
    expect(scanOf(big.groupBy().count(), 'big')).toContain('struct<>');
  });

  test('projections merge unless that would compute something twice', () => {
    const once = big.withColumn('x', F.expr('big_value + 1'));
    expect(operatorsOf(once.selectExpr('x * 2'))).toEqual(['Project', 'FileScan']);
    expect(operatorsOf(once.selectExpr('x * x'))).toEqual(['Project', 'Project', 'FileScan']);
  });

  test('a sort is dropped under a count, and kept under first', () => {
    expect(operatorsOf(big.orderBy('id').groupBy().count())).not.toContain('Sort');
    expect(operatorsOf(big.orderBy('id').agg(F.first('big_text')))).toContain('Sort');
  });
});

describe('pushdown', () => {
  test('a filter reaches the scan through a rename, a group and a union', () => {
    const grouped = big.withColumnRenamed('id', 'key').groupBy('key').count();
    expect(scanOf(grouped.filter('5 < key and count > 1'), 'big')).toContain(
      'PushedFilters: [GreaterThan(id,5)]',
    );
    expect(scanOf(big.union(small).filter("big_text in ('a', 'b')"), 'small')).toContain(
      '[In(small_text, [a,b])]',
    );
  });

  test('a filter passes to the kept side of an outer join, and not to the other', () => {
    const joined = big.join(small, 'id', 'left').filter('big_value > 1 and small_value is null');
    expect(scanOf(joined, 'big')).toContain('[GreaterThan(big_value,1.0)]');
    expect(scanOf(joined, 'small')).toContain('PushedFilters: []');
  });

  test('no filter passes a limit, and one that may fail does not pass a join', () => {
    expect(scanOf(big.limit(5).filter('id = 1'), 'big')).toContain('PushedFilters: []');
    const operators = operatorsOf(big.join(small, 'id').filter('1 / big_value > 1'));
    expect(operators.indexOf('Filter')).toBeLessThan(operators.indexOf('ShuffledHashJoin'));
  });
});

describe('physical plans', () => {
  test('a side is broadcast when the columns that are used fit the threshold', () => {
    expect(operatorsOf(big.join(small, 'id'))).toContain('ShuffledHashJoin');
    expect(planOf(small.join(big, 'id').select('small_text'))).toContainEqual(
      expect.stringMatching(/BroadcastHashJoin .* BuildLeft/),
    );
    expect(operatorsOf(small.hint('shuffle_hash').join(big, 'id').select('small_text'))).toContain(
      'ShuffledHashJoin',
    );
  });

  test('an aggregate is partial before its shuffle, whose partitions follow the size', () => {
    expect(planOf(big.groupBy('id').agg(F.sum('big_value')))).toEqual([
      '== Physical Plan ==',
      'HashAggregate(keys=[id], functions=[sum(big_value)])',
      '+- Exchange hashpartitioning(id, 6)',
      '   +- HashAggregate(keys=[id], functions=[partial_sum(big_value)])',
      '      +- FileScan parquet [id, big_value] Location: big, PushedFilters: [], ReadSchema: struct<id:bigint,big_value:double>',
    ]);
    expect(planOf(small.groupBy('id').count())).toContainEqual(
      expect.stringContaining('hashpartitioning(id, 1)'),
    );
  });

  test('a limit is applied by the driver at the top, and by one task below it', () => {
    expect(operatorsOf(big.limit(3))).toEqual(['CollectLimit', 'FileScan']);
    expect(operatorsOf(big.limit(3).filter('id > 1'))).toEqual([
      'Filter',
      'GlobalLimit',
      'Exchange',
      'LocalLimit',
      'FileScan',
    ]);
  });

  test('an extended plan has four parts', () => {
    expect(planOf(big.filter('id > 1'), 'extended').filter((line) => line.startsWith('=='))).toEqual(
      ['Parsed Logical', 'Analyzed Logical', 'Optimized Logical', 'Physical'].map(
        (name) => `== ${name} Plan ==`,
      ),
    );
  });

  test("a DataFrame's unresolved plan is plain data, which names its inputs and udfs", () => {
    const { query } = big
      .join(small, 'id')
      .filter(F.udf(Math.sign, 'double')('big_value').gt(0))
      .groupBy('small_text')
      .count();
    expect(structuredClone(query)).toStrictEqual(query);
  });
});
