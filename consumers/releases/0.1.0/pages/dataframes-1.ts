import { createContext } from 'tabcluster';
import { createSession, F } from 'tabcluster/sql';

const spark = createSession(await createContext()); // a job script already has spark and F
const orders = await spark.read.csv(files['orders.csv']);
const rates = await spark.createDataFrame([{ region: 'north', rate: 0.2 }]);

await orders
  .join(F.broadcast(rates), 'region', 'left')
  .fillna({ rate: 0 })
  .groupBy('region')
  .agg(F.expr('round(sum(amount * rate), 2) AS tax'))
  .orderBy('region')
  .show();
