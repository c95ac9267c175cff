/** The golden queries whose other rows have a known cause. */

import type { Outcome } from './judge.ts';

const EXPLAINED: readonly (readonly [file: RegExp, text: RegExp, outcome: Outcome])[] = [
  // Spark pads the CHAR columns of a stored table, and a view cannot stand in for that.
  [/^charvarchar$/, /\bchar_tbl4\b/, 'blocked'],
  // Which `t1` is meant depends on a USE of a database.
  [/^columnresolution$/, /\bFROM t1$/, 'blocked'],
  // One INSERT fills two tables.
  [/^cte-command$/, /\bcte_tbl2$/, 'blocked'],
  // docs/sql-functions.md: `mode` settles ties by the least value, and a variance's last digits depend on partitions.
  [/^mode$/, /\bmode\((?:salary|col|col, false)\)/, 'documented'],
  [/^postgreSQL\/aggregates_part1$/, /var_pop.*\s+FROM \(VALUES \(100000003\)/, 'documented'],
  // docs/pyspark.md: a float is written with its shortest digits.
  [/^postgreSQL\/int8$/, /CAST\(q1 AS float\)/, 'documented'],
  // docs/sql.md: without an ORDER BY, an OFFSET may skip any rows.
  [/^subquery\/subquery-offset$/, /in \(select y1 from y (?:limit 1 )?offset 2\)/, 'documented'],
  // docs/conformance.md: the files write a year before 1 without its era.
  [/^timestampNTZ\/datetime-special/, /-1969/, 'documented'],
];

/** The outcome of a query that gave other rows than Spark. */
export function explainedOutcome(file: string, query: string): Outcome {
  return EXPLAINED.find(([name, text]) => name.test(file) && text.test(query))?.[2] ?? 'different';
}
