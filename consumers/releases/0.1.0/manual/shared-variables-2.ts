const invalid = sc.accumulator(0, { name: 'invalid' }); // or 0n, for bigints
const samples = sc.collectionAccumulator<string>();
const longest = sc.accumulator(0, {
  zero: () => 0,
  add: (total, line: string) => Math.max(total, line.length),
  merge: (a, b) => Math.max(a, b),
});
await sc.parallelize(['12', 'twelve', '7']).foreach((line) => {
  longest.add(line);
  if (!Number.isNaN(Number(line))) return;
  invalid.add(1);
  samples.add(line);
});
console.log(invalid.value, samples.value.join(), longest.value);
