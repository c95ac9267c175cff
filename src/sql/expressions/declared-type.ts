import { quotedIfNeeded, typeName, typeText } from '../../columns/type-text.ts';
import type { DataType as ColumnType } from '../../columns/types.ts';

/** A type as a schema string spells it, such as `array<long>`. */
export function spelled(type: ColumnType): string {
  if (type.kind === 'array') return `array<${spelled(type.element)}>`;
  if (type.kind === 'map') return `map<${spelled(type.key)},${spelled(type.value)}>`;
  if (type.kind !== 'struct') return typeName(type);
  return `struct<${type.fields.map((field) => `${quotedIfNeeded(field.name)}:${spelled(field.type)}`).join(',')}>`;
}

/** The base of the type classes, such as `StringType`. One goes wherever a type or a schema can be given as text. */
export abstract class DataType {
  readonly #type: ColumnType;

  /** @internal */
  constructor(type: ColumnType) {
    this.#type = type;
  }

  /** @internal */
  get columnType(): ColumnType {
    return this.#type;
  }

  /** The name without the types inside it, such as `long` or `array`. */
  typeName(): string {
    return this.columnType.kind === 'decimal' ? 'decimal' : typeName(this.columnType);
  }

  /** The type as Spark abbreviates it, such as `struct<id:bigint>`. */
  simpleString(): string {
    return typeText(this.columnType);
  }

  /** Whether both have the same types, names and nullability throughout. */
  equals(other: unknown): boolean {
    const described = ({ columnType }: DataType) =>
      JSON.stringify(
        columnType,
        'kind bits precision scale start end element containsNull key value valueContainsNull fields name type nullable'.split(
          ' ',
        ),
      );
    return other instanceof DataType && described(this) === described(other);
  }

  toString(): string {
    return spelled(this.columnType);
  }
}

/** A type: an instance of a type class, or text such as `'array<string>'`. */
export type TypeLike = DataType | string;
