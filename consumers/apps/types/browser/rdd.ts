import {
  type Context,
  closure,
  createContext,
  type ErrorCode,
  getOrCreateContext,
  joinCluster,
  type RDD,
  TabclusterError,
  TaskContext,
} from 'tabcluster';
import { mountDashboard } from 'tabcluster/dashboard';
import { typeOf } from '../same.js';

const sc = await createContext({ workers: 2 });
typeOf(await getOrCreateContext()).is<Context>();
// @ts-expect-error: no such option
await createContext({ cores: 2 });
// @ts-expect-error: the check itself can fail
typeOf(JSON.parse('1')).is<number>();

const words = sc.textFile(new Blob([])).flatMap((line) => line.split(' '));
const counts = words.map((word): [string, number] => [word, 1]).reduceByKey((a, b) => a + b);
const flags = sc.parallelize<[string, boolean]>([['tea', true]]);
typeOf(counts).is<RDD<[string, number]>>();
typeOf(await counts.collectAsMap()).is<Map<string, number>>();
typeOf(await counts.leftOuterJoin(flags).first()).is<[string, [number, boolean | null]]>();
typeOf(await words.groupBy((word) => word.length).collect()).is<[number, string[]][]>();
typeOf(sc.parallelize([1, null]).filter((item) => item !== null)).is<RDD<number>>();
for await (const word of words) typeOf(word).is<string>();
// @ts-expect-error: only pairs have keys
words.reduceByKey((a: string) => a);
// @ts-expect-error: only numbers have a mean
await words.mean();

const prices = sc.broadcastMap([['tea', 3]] as [string, number][]);
typeOf(prices.value).is<ReadonlyMap<string, number>>();
typeOf(sc.accumulator(0n).value).is<bigint>();
typeOf(sc.collectionAccumulator<string>().value).is<string[]>();
// @ts-expect-error: a sum takes numbers
sc.accumulator(0).add('1');
const priced = closure({ prices }, (values) => (word: string) => values.prices.value.get(word));
typeOf(words.map(priced)).is<RDD<number | undefined>>();
typeOf(TaskContext.get().partitionId).is<number>();

sc.on('executor-joined', (event) => typeOf(event.workers).is<number>());
// @ts-expect-error: no such event
sc.on('started', () => {});
typeOf((await sc.status()).shuffleBytes).is<number>();
typeOf((await joinCluster(await sc.invite())).closed).is<Promise<string>>();
typeOf(mountDashboard(document.body, sc)).is<() => void>();
await words.count().catch((error: unknown) => {
  if (error instanceof TabclusterError) typeOf(error.code).is<ErrorCode>();
});
