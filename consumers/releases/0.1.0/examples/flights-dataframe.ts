// Flights and mean delay for each state of origin, over three million flights in a Parquet file. Only two of its
// columns are read.
//
//   tabcluster run --example flights-dataframe

const LATE_AFTER_MINUTES = 15;

const flights = await spark.read.parquet(files['flights-3m.parquet']);
const airports = await spark.read.csv(files['airports.csv']);
const states = airports.select(F.col('iata').alias('origin'), 'state');

const byState = flights
  .join(F.broadcast(states), 'origin')
  .groupBy('state')
  .agg(
    F.count('*').alias('flights'),
    F.round(F.avg('delay'), 2).alias('meanDelay'),
    F.count(F.when(F.col('delay').gt(LATE_AFTER_MINUTES), true)).alias('late'),
  )
  .orderBy('state');

display(await byState.collect());
