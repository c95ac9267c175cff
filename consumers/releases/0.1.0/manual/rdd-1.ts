const counts = await sc
  .textFile(files['book.txt'])
  .flatMap((line) => line.split(' '))
  .map((word): [string, number] => [word, 1]) // TypeScript takes a bare [word, 1] for an array, not a pair
  .reduceByKey((a, b) => a + b, { partitions: 4 })
  .collectAsMap();
