export interface SampleFile {
  name: string;
  credit: string;
  /** Whether it is fetched only when a script names it. */
  isLarge: boolean;
}

const FAA = 'US Federal Aviation Administration';
const BTS = 'US Bureau of Transportation Statistics';

/** The files of the npm package vega-datasets that the build puts under `data/`. */
export const SAMPLES: readonly SampleFile[] = [
  { name: 'airports.csv', credit: FAA, isLarge: false },
  { name: 'flights-20k.json', credit: BTS, isLarge: false },
  { name: 'flights-3m.parquet', credit: BTS, isLarge: true },
];
