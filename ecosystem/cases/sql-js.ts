import initSqlJs, { type SqlJsStatic } from 'sql.js';
import type { Context } from 'tabcluster';

const LIMITS = [5, 50];

function query({ Database }: SqlJsStatic, limit: number): unknown {
  const db = new Database();
  db.run(
    'CREATE TABLE t AS WITH RECURSIVE s(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM s WHERE n < 99) SELECT n FROM s',
  );
  return db.exec('SELECT n % 3, sum(n), sqlite_version() FROM t WHERE n <= ? GROUP BY 1', [limit])[0]?.values;
}

export async function alone() {
  const sql = await initSqlJs();
  return LIMITS.map((limit) => query(sql, limit));
}

export function job(sc: Context) {
  const sql = sc.resource(() => initSqlJs());
  return sc
    .parallelize(LIMITS, 2)
    .map((limit) => query(sql.value, limit))
    .collect();
}
