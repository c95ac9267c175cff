import type { Lab } from '../lab.ts';
import { sparkSide } from '../rivals/spark.ts';
import { compare, type Finding, type Row, type Target } from '../row.ts';

/** Each job takes PySpark seconds, so it is warm after one run. */
async function againstSpark(
  lab: Lab,
  workload: [ours: string, spark: string],
  label: string,
  options: object,
  target: Target,
): Promise<Finding> {
  const ours = (await lab.open(workload[0], options)).side('ours', `${label}, 2 workers`);
  const finding = await compare(ours, await sparkSide(lab, workload[1], options), {
    as: 'faster',
    rounds: 3,
    warmUps: 2,
    ...target,
  });
  await lab.tidy();
  return finding;
}

export const LOOKUP = { count: 5e6, products: 10_000 };
/** A second workload, so that a gain is not one of the first's shape. */
export const WIDE_LOOKUP = { count: 1e6, products: 100_000 };

const SHUFFLE_TARGET = { must: 2, aim: 10 };

export const rddRows: Row[] = [
  {
    name: 'lookup-spark',
    work: 'a broadcast lookup, then reduceByKey, over cached pairs',
    needs: ['pyspark'],
    run: async (lab) => [
      await againstSpark(lab, ['lookup', 'lookup'], '5M records, 10k keys', LOOKUP, { must: 5, aim: 20 }),
      await againstSpark(lab, ['lookup', 'lookup'], '1M records, 100k keys', WIDE_LOOKUP, {}),
    ],
  },
  {
    name: 'word-count',
    work: 'the ten most common of 5M words in cached lines',
    needs: ['pyspark'],
    run: async (lab) => [
      await againstSpark(lab, ['wordCount', 'word_count'], '500k lines', { lines: 5e5 }, SHUFFLE_TARGET),
    ],
  },
  {
    name: 'sort',
    work: 'sortByKey over cached pairs, with the order checked',
    needs: ['pyspark'],
    run: async (lab) => [
      await againstSpark(
        lab,
        ['sort', 'sort'],
        '2M number keys',
        { count: 2e6, keys: 'numbers' },
        SHUFFLE_TARGET,
      ),
      await againstSpark(lab, ['sort', 'sort'], '1M string keys', { count: 1e6, keys: 'strings' }, {}),
    ],
  },
  {
    name: 'shuffle-join',
    work: 'a shuffle join of cached pairs, then a sum',
    needs: ['pyspark'],
    run: async (lab) => [
      await againstSpark(lab, ['join', 'join'], '2M × 200k', { count: 2e6, customers: 2e5 }, SHUFFLE_TARGET),
    ],
  },
  {
    name: 'lookup-loop',
    work: 'a string-keyed lookup and aggregate as an RDD',
    run: (lab) => againstLoop(lab, 'lookup', { must: 1, aim: 1.8 }),
  },
];

export async function againstLoop(lab: Lab, workload: string, target: Target): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const options of [LOOKUP, WIDE_LOOKUP]) {
    const { side } = await lab.open(workload, options);
    const ours = side('ours', `${options.count / 1e6}M records, ${options.products / 1000}k keys, 2 workers`);
    const bounds = options === LOOKUP ? target : {};
    findings.push(
      await compare(ours, side('loop', 'one loop over a Map'), { as: 'faster', warmUps: 5, ...bounds }),
    );
    await lab.tidy();
  }
  return findings;
}
