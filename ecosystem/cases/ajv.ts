import Ajv from 'ajv';
import type { Context } from 'tabcluster';

const SCHEMA = {
  type: 'object',
  properties: {
    foo: { type: 'integer' },
    bar: { type: 'string', pattern: '^a', minLength: 2 },
    kind: { enum: [[1], 'x'] },
  },
  required: ['foo'],
  additionalProperties: false,
};
const ROWS = [
  { foo: 1, bar: 'abc', kind: [1] },
  { foo: 1.5, bar: 'b' },
  { extra: true, kind: 'y' },
];

const compile = () => new Ajv({ allErrors: true }).compile(SCHEMA);

export function alone() {
  const validate = compile();
  return ROWS.map((row) => validate(row) || validate.errors);
}

export function job(sc: Context) {
  const validate = compile();
  return sc
    .parallelize(ROWS, 2)
    .map((row) => validate(row) || validate.errors)
    .collect();
}
