/// <reference types="tabcluster/job" />
import type { Context } from 'tabcluster';
import { typeOf } from '../same.js';

typeOf(sc).is<Context>();
typeOf(files).is<Record<string, File>>();
typeOf(TaskContext.get().attempt).is<number>();
typeOf(closure({ n: 1 }, (values) => () => values.n)).is<() => number>();
display(spark.range(3).select(F.col('id')));
await save('a.txt', 'text');
// @ts-expect-error: save takes text, a Blob or bytes
await save('a.json', { a: 1 });
