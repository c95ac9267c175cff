/** How much a set of programs exercises. */

import { type Answer, callsOf, type Program } from './program.ts';

const names = (text: string) => text.trim().split(/\s+/);

/** The names of the public API that the suite is meant to reach. */
export const OPERATORS = {
  rdd: names(`map flatMap filter mapPartitions mapPartitionsWithIndex glom keyBy keys values mapValues flatMapValues
    sample randomSplit union intersection subtract subtractByKey distinct cartesian zip zipWithIndex groupBy
    groupByKey reduceByKey foldByKey aggregateByKey combineByKey cogroup join leftOuterJoin rightOuterJoin
    fullOuterJoin partitionBy repartition coalesce sortBy sortByKey collect collectAsMap count countByKey
    countByValue first take takeOrdered takeSample top isEmpty lookup foreach foreachPartition reduce treeReduce
    fold aggregate treeAggregate sum min max mean variance stdev stats histogram toLocalIterator cache persist
    unpersist range broadcast accumulator`),
  dataFrame:
    names(`createDataFrame range select selectExpr withColumn withColumnRenamed drop toDF filter where join
    crossJoin groupBy agg count orderBy sort limit distinct dropDuplicates union unionByName fillna dropna
    repartition coalesce cache unpersist alias hint describe
    plus minus multiply divide mod equalTo notEqual gt geq lt leq and or cast isNull isNotNull isin between like
    contains startsWith endsWith eqNullSafe getItem asc desc otherwise`),
  F: names(`col lit expr broadcast udf when not coalesce nanvl isnan round abs floor ceil sqrt pow least greatest
    concat concatWs lower upper trim length substring split regexpExtract regexpReplace explode size toDate
    toTimestamp year month dayofmonth hour count countDistinct sum avg min max stddev first collectList
    collectSet asc desc`),
};

export const OPERATOR_COUNT = Object.values(OPERATORS).flat().length;

/** The operators that no program calls, leaving aside programs that fail and whatever is inside SQL strings. */
export function unreached(programs: readonly Program[], answers: readonly Answer[]): string[] {
  const reached = new Set<string>();
  for (const program of programs.filter((_, index) => !answers[index]?.error)) {
    for (const { on, call } of callsOf(program)) {
      const isFunction = typeof on === 'object' && on !== null && 'ref' in on && on.ref === 'F';
      reached.add(`${isFunction ? 'F' : program.family === 'rdd' ? 'rdd' : 'dataFrame'}.${call}`);
    }
  }
  return Object.entries(OPERATORS)
    .flatMap(([group, members]) => members.map((name) => `${group}.${name}`))
    .filter((name) => !reached.has(name));
}

export function outcomeOf({ error, rows }: Answer): 'rows' | 'nothing' | 'error' {
  return error ? 'error' : rows?.length ? 'rows' : 'nothing';
}
