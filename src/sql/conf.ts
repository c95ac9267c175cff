import type { JsRules, TypeRules } from '../columns/types.ts';
import { describe } from '../core/describe.ts';
import { TabclusterError } from '../core/errors.ts';
import { KIB, MIB } from '../core/limits.ts';
import { badArgument, partitionCount } from '../driver/arguments.ts';

export const DEFAULT_BROADCAST_THRESHOLD = 10 * MIB;

interface ConfValues {
  /** In bytes, or as text such as `'10m'`. -1 turns automatic broadcasts off. */
  autoBroadcastJoinThreshold: number;
  /** Until it is set, each shuffle has as many partitions as its size calls for, up to the default parallelism. */
  'shuffle.partitions': number;
  /** What a `long` becomes in JavaScript. */
  longs: 'number' | 'bigint';
  /** Whose rules apply to literals, to narrow and exact numbers, and to what files' columns become. */
  types: TypeRules;
}

export type ConfName = keyof ConfValues | `spark.sql.${keyof ConfValues}`;
type ConfValue<Name extends ConfName> =
  ConfValues[Name extends `spark.sql.${infer Short extends keyof ConfValues}`
    ? Short
    : Name & keyof ConfValues];

export const CONF_NAMES: readonly (keyof ConfValues)[] = [
  'autoBroadcastJoinThreshold',
  'shuffle.partitions',
  'longs',
  'types',
];

function shortName(name: string): keyof ConfValues {
  const known = CONF_NAMES.find((short) => name === short || name === `spark.sql.${short}`);
  if (known) return known;
  throw new TabclusterError(
    'BAD_INPUT',
    `There is no setting ${describe(name)}. The settings are: ${CONF_NAMES.join(', ')}.`,
  );
}

function bytesFrom(value: unknown): number {
  const [, digits, unit = ''] = /^\s*(-?\d+)\s*([kmgt])?b?\s*$/i.exec(String(value)) ?? [];
  if (digits === undefined)
    throw badArgument(
      'autoBroadcastJoinThreshold',
      "a whole number of bytes, a size such as '10m', or -1",
      value,
    );
  return Number(digits) * KIB ** ' kmgt'.indexOf(unit.toLowerCase());
}

function oneOf<const Choice extends string>(
  name: string,
  choices: readonly Choice[],
  value: unknown,
): Choice {
  const chosen = choices.find((choice) => choice === value);
  if (chosen) return chosen;
  throw badArgument(name, choices.map((choice) => `'${choice}'`).join(' or '), value);
}

/** A session's settings. They apply to the actions that start afterwards, and `types` to the DataFrames made then too. */
export class Conf {
  #values: Partial<ConfValues> = {};
  readonly #defaults: ConfValues;

  /** @internal */
  constructor(defaultParallelism: number) {
    this.#defaults = {
      autoBroadcastJoinThreshold: DEFAULT_BROADCAST_THRESHOLD,
      'shuffle.partitions': defaultParallelism,
      longs: 'number',
      types: 'javascript',
    };
  }

  /** @internal */
  get shufflePartitions(): number | undefined {
    return this.#values['shuffle.partitions'];
  }

  /** @internal */
  get jsRules(): JsRules {
    return { longs: this.get('longs'), types: this.get('types') };
  }

  get<Name extends ConfName>(name: Name): ConfValue<Name> {
    return (this.#values[shortName(name)] ?? this.#defaults[shortName(name)]) as ConfValue<Name>;
  }

  set<Name extends ConfName>(
    name: Name,
    value: ConfValue<Name> extends number ? number | string : ConfValue<Name>,
  ): void {
    const short = shortName(name);
    if (short === 'autoBroadcastJoinThreshold') this.#values[short] = bytesFrom(value);
    else if (short === 'shuffle.partitions')
      this.#values[short] = partitionCount('a shuffle', /^\d+$/.test(String(value)) ? Number(value) : value);
    else if (short === 'longs') this.#values[short] = oneOf(short, ['number', 'bigint'], value);
    else this.#values[short] = oneOf(short, ['javascript', 'spark'], value);
  }

  unset(name: ConfName): void {
    delete this.#values[shortName(name)];
  }
}
