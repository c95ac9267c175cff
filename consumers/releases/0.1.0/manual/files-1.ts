const orders = await spark.read.csv(files['orders.csv']);
const totals = orders.groupBy('region').agg(F.sum('amount'));
await save('totals.parquet', await totals.write.parquet());
