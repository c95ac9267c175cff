const counts = await sc
  .textFile(files['book.txt'])
  .flatMap((line) => line.toLowerCase().match(/\p{L}+/gu) ?? [])
  .countByValue();
display(counts);
await save('counts.json', JSON.stringify([...counts]));
