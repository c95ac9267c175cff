import fc from 'fast-check';
import { expect, test } from 'vitest';
import { mergeSurveys, noObservedRows, surveyRows, typeOfSeen } from './inference.ts';

function inferred(partitions) {
  const surveys = partitions.map((values) => {
    const survey = noObservedRows();
    surveyRows(
      survey,
      values.map((value) => ({ value })),
    );
    return survey;
  });
  return typeOfSeen(mergeSurveys(surveys).columns.get('value'), 'value').kind;
}

function arrangements(values) {
  const order = fc.shuffledSubarray(values, { minLength: values.length });
  return fc.tuple(order, fc.nat(values.length)).map(([all, cut]) => [all.slice(0, cut), all.slice(cut)]);
}

test.each([
  [['x', 1, 1.5, true, null], 'string'],
  [[1, 1.5, 2n, null], 'double'],
])('%s make a %s in any order and partitions', (values, kind) => {
  const property = fc.property(arrangements(values), (partitions) => inferred(partitions) === kind);
  fc.assert(property, { seed: 1 });
});

test.each([[[1, 1.5, true, false]], [['x', 1, new Date(0)]]])(
  '%s are refused in any order and partitions',
  (values) => {
    const property = fc.property(arrangements(values), (partitions) => {
      expect(() => inferred(partitions)).toThrow('holds values of both');
    });
    fc.assert(property, { seed: 1 });
  },
);
