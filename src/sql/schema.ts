import { quotedIfNeeded, typeName, typeText } from '../columns/type-text.ts';
import type { DataType, Field } from '../columns/types.ts';
import { escapeControls } from './show.ts';

export interface SchemaField {
  readonly name: string;
  /** The type as a schema string spells it, such as `long` or `array<string>`. */
  readonly type: string;
  readonly nullable: boolean;
}

function spelled(type: DataType): string {
  if (type.kind === 'array') return `array<${spelled(type.element)}>`;
  if (type.kind === 'map') return `map<${spelled(type.key)},${spelled(type.value)}>`;
  if (type.kind !== 'struct') return typeName(type);
  return `struct<${type.fields.map((field) => `${quotedIfNeeded(field.name)}:${spelled(field.type)}`).join(',')}>`;
}

function branches(type: DataType, indent: string): string[] {
  const line = (name: string, inner: DataType, note: string) => [
    `${indent}-- ${name}: ${typeName(inner)} (${note})\n`,
    ...branches(inner, `${indent}    |`),
  ];
  if (type.kind === 'array') return line('element', type.element, `containsNull = ${type.containsNull}`);
  if (type.kind === 'map')
    return [
      `${indent}-- key: ${typeName(type.key)}\n`,
      ...branches(type.key, `${indent}    |`),
      ...line('value', type.value, `valueContainsNull = ${type.valueContainsNull}`),
    ];
  if (type.kind !== 'struct') return [];
  return type.fields.flatMap((field) =>
    line(escapeControls(field.name), field.type, `nullable = ${field.nullable}`),
  );
}

/** The names and types of a DataFrame's columns. */
export class Schema {
  readonly fields: readonly SchemaField[];
  readonly #struct: DataType;

  /** @internal */
  constructor(fields: readonly Field[]) {
    this.fields = fields.map(({ name, type, nullable }) => ({ name, type: spelled(type), nullable }));
    this.#struct = { kind: 'struct', fields };
  }

  get names(): string[] {
    return this.fields.map(({ name }) => name);
  }

  /** The schema as one type, such as `struct<id:bigint>`. */
  simpleString(): string {
    return typeText(this.#struct);
  }

  /** What `printSchema` prints. */
  treeString(): string {
    return `root\n${branches(this.#struct, ' |').join('')}`;
  }

  /** A schema string, as `createDataFrame` and the readers take. */
  toString(): string {
    return this.fields
      .map(({ name, type, nullable }) => `${quotedIfNeeded(name)} ${type}${nullable ? '' : ' not null'}`)
      .join(', ');
  }
}
