import type { Session } from 'tabcluster/sql';
import { expect } from 'vitest';
import { tuples, unordered } from './shared-session.ts';

/** A query, and its rows in any order. */
export type Answered = [query: string, rows: unknown[][]];

/** Makes two small views with NULLs, a team without staff, and staff without a team. */
export async function createStaffAndTeams(spark: Session): Promise<void> {
  await spark.sql(`CREATE TEMPORARY VIEW staff(name, team, pay) AS
    VALUES ('ann', 1, 50), ('bob', 1, 30), ('cat', 2, 40), ('dee', 2, NULL), ('eve', NULL, 20)`);
  await spark.sql('CREATE TEMPORARY VIEW teams(id, budget) AS VALUES (1, 50), (2, 35), (3, 100), (NULL, 20)');
}

export async function expectRows(spark: Session, [query, rows]: Answered): Promise<void> {
  expect(unordered(await tuples(await spark.sql(query)))).toEqual(unordered(rows));
}
