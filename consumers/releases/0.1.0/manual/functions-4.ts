const fresh = sc.parallelize(['a', 'b', 'a'], 1).mapPartitions(function* (words) {
  const seen = new Set<string>();
  for (const word of words) {
    if (!seen.has(word)) yield word;
    seen.add(word);
  }
});
console.log(await fresh.count());
