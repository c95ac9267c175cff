import { createContext } from 'tabcluster';
import { type Column, createSession, type DataFrame, F, type Row } from 'tabcluster/sql';
import { typeOf } from '../same.js';

const sc = await createContext();
const spark = createSession(sc);
const sales = await spark.read.csv(new Blob([]), { header: true });

typeOf(sales).is<DataFrame>();
typeOf(await sc.parallelize([{ item: 'tea' }]).toDF()).is<DataFrame>();
typeOf(F.udf((count: number) => 2 * count, 'long')(F.col('count'))).is<Column>();
typeOf(await sales.groupBy('item').agg(F.sum('count')).collect()).is<Row[]>();
typeOf(await sales.write.csv()).is<Blob>();
// @ts-expect-error: no such kind of join
sales.join(sales, 'item', 'sideways');
// @ts-expect-error: no such option
await spark.read.csv(new Blob([]), { heading: true });
