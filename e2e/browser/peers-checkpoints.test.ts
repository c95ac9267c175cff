import { expect, test } from 'vitest';
import { addPeer, clusterOf } from './cluster.ts';

test("a loop of 200 rounds that destroys each round's broadcast survives a lost peer", async () => {
  const { sc, peers } = await clusterOf(2);
  const updates = sc.accumulator(0);
  let state = sc.range(0, 8, 1, 2).map((key): [number, number] => [key, 0]);
  for (let round = 1; round <= 200; round++) {
    const step = sc.broadcast(round);
    state = state
      .mapValues((total) => {
        updates.add(1);
        return total + step.value;
      })
      .reduceByKey((a, b) => a + b)
      .cache()
      .checkpoint();
    const counted = state.count();
    // Each of the first peers leaves with cached partitions and shuffle output, one of them in the middle of a round.
    if (round === 100) await peers[0].leave();
    expect(await counted).toBe(8);
    await step.destroy();
    if (round === 150) await addPeer(sc).then(() => peers[1].leave());
  }
  expect([await state.values().collect(), updates.value]).toEqual([Array(8).fill(20_100), 1600]);
}, 180_000);

test('Files and images cross links, in a broadcast, a shuffle, a checkpoint and a result', async () => {
  const { sc } = await clusterOf(2);
  const suffix = sc.broadcast(new Blob(['!']));
  const made = sc
    .parallelize([new File(['a'], 'a.txt'), new File(['bc'], 'b.txt')], 2)
    .map((file): [string, [File, ImageData]] => [
      file.name,
      [new File([file, suffix.value], file.name), new ImageData(file.size, 3)],
    ])
    .sortByKey()
    .checkpoint();
  await made.count();
  const results = await made.values().collect();
  const read = results.map(async ([file, { width, height }]) => [
    file.name,
    await file.text(),
    width,
    height,
  ]);
  expect(await Promise.all(read)).toEqual([
    ['a.txt', 'a!', 1, 3],
    ['b.txt', 'bc!', 2, 3],
  ]);
});
