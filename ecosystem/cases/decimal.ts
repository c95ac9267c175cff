import Decimal from 'decimal.js';
import type { Context } from 'tabcluster';

const PRICES = ['0.1', '0.2', '123456789012345678.99'];

export function alone() {
  const gross = PRICES.map((price) => new Decimal(price).times(new Decimal('1.19')));
  return gross.reduce((a, b) => a.plus(b)).toFixed(2);
}

export async function job(sc: Context) {
  const rate = new Decimal('1.19');
  const gross = sc.parallelize(PRICES, 2).map((price) => new Decimal(price).times(rate));
  return (await gross.reduce((a, b) => a.plus(b))).toFixed(2);
}
