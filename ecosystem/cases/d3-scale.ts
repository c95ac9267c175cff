import { scaleLinear, scaleOrdinal, scaleUtc } from 'd3-scale';
import type { Context } from 'tabcluster';

const VALUES = [10, 20, 50, 130];

function scales() {
  const color = scaleLinear([10, 100], ['brown', 'steelblue']).clamp(true);
  const x = scaleUtc([new Date('2000-01-01'), new Date('2000-01-02')], [0, 960]);
  const size = scaleOrdinal(VALUES, ['small', 'large']);
  return (value: number) => [
    color(value),
    x.invert(value),
    size(value),
    color.copy().domain([0, 200])(value),
    x.ticks(2),
  ];
}

export const alone = () => VALUES.map(scales());

export const job = (sc: Context) => sc.parallelize(VALUES, 2).map(scales()).collect();
