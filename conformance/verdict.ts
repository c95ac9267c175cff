import { compare, type Difference } from './compare.ts';
import { DEPARTURES } from './departures.ts';
import type { Answer, Program } from './program.ts';

export type Verdict =
  | { readonly kind: 'same' }
  | { readonly kind: 'deliberate'; readonly name: string }
  | { readonly kind: 'different'; readonly difference: Difference };

export function judge(program: Program, pyspark: Answer, ours: Answer): Verdict {
  const difference = compare(program, pyspark, ours);
  if (!difference) return { kind: 'same' };
  const departure = DEPARTURES.find(({ expect }) => {
    const expected = expect(program, pyspark, ours);
    return expected && !compare(program, expected, ours);
  });
  return departure ? { kind: 'deliberate', name: departure.name } : { kind: 'different', difference };
}
