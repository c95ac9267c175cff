// Tax on orders, by a broadcast join of DataFrames. The small table of rates goes to each worker once, so the
// orders are not shuffled to meet it.
//
//   tabcluster run --example broadcast-join

const orders = await sc
  .parallelize([
    [1, 'north', 120],
    [2, 'south', 80.5],
    [3, 'east', 42.25],
    [4, 'north', 19.99],
    [5, 'islands', 300],
  ])
  .toDF(['id', 'region', 'amount']);

const rates = await spark.createDataFrame([
  { region: 'north', rate: 0.2 },
  { region: 'south', rate: 0.07 },
  { region: 'east', rate: 0.1 },
]);

// A left join keeps the orders of a region that has no rate.
const taxed = orders
  .join(F.broadcast(rates), 'region', 'left')
  .fillna({ rate: 0 })
  .withColumn('tax', F.round(F.col('amount').multiply(F.col('rate')), 2))
  .orderBy('id');

await taxed.show();
taxed.explain('formatted');
