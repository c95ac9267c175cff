import { badArgument } from './arguments.ts';

/** Checks that an option is one of its choices, in any letter case, since Spark's documentation writes `FAILFAST`. */
export function oneOf<Choice extends string>(
  name: string,
  value: unknown,
  ...choices: Choice[]
): Choice | undefined {
  if (value === undefined) return undefined;
  const choice = choices.find((candidate) => typeof value === 'string' && candidate === value.toLowerCase());
  if (choice !== undefined) return choice;
  throw badArgument(name, choices.map((candidate) => `'${candidate}'`).join(' or '), value);
}
