import { max, min } from 'd3-array';

export const spread = (values) => max(values) - min(values);
