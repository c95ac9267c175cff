/** PySpark's type classes. Each stands for what a schema string says. */

import { quotedIfNeeded, typeName } from '../columns/type-text.ts';
import {
  arrayOf,
  BINARY,
  BOOLEAN,
  type DataType as ColumnType,
  DATE,
  DOUBLE,
  type Field,
  FLOAT,
  INTEGER,
  type IntervalUnit,
  LONG,
  MAX_PRECISION,
  mapOf,
  NULL,
  SMALLINT,
  STRING,
  TIMESTAMP,
  TINYINT,
} from '../columns/types.ts';
import { badArgument, flag, iterable, text, wholeNumber } from '../driver/arguments.ts';
import { DataType, spelled, type TypeLike } from './expressions/declared-type.ts';
import { parseSchema, parseType } from './expressions/type-parser.ts';
import { escapeControls } from './show.ts';

/** A type as it was written. The setting `types` applies where it is used. */
function written(type: TypeLike): ColumnType {
  return parseType(type, 'spark');
}

export class NullType extends DataType {
  constructor() {
    super(NULL);
  }
}

export class BooleanType extends DataType {
  constructor() {
    super(BOOLEAN);
  }
}

export class ByteType extends DataType {
  constructor() {
    super(TINYINT);
  }
}

export class ShortType extends DataType {
  constructor() {
    super(SMALLINT);
  }
}

export class IntegerType extends DataType {
  constructor() {
    super(INTEGER);
  }
}

export class LongType extends DataType {
  constructor() {
    super(LONG);
  }
}

export class FloatType extends DataType {
  constructor() {
    super(FLOAT);
  }
}

export class DoubleType extends DataType {
  constructor() {
    super(DOUBLE);
  }
}

export class StringType extends DataType {
  constructor() {
    super(STRING);
  }
}

export class BinaryType extends DataType {
  constructor() {
    super(BINARY);
  }
}

export class DateType extends DataType {
  constructor() {
    super(DATE);
  }
}

export class TimestampType extends DataType {
  constructor() {
    super(TIMESTAMP);
  }
}

export class DecimalType extends DataType {
  constructor(
    readonly precision = 10,
    readonly scale = 0,
  ) {
    wholeNumber('The precision of a decimal', precision, 1, MAX_PRECISION);
    super({ kind: 'decimal', precision, scale: wholeNumber('The scale of a decimal', scale, 0, precision) });
  }
}

function interval(start: IntervalUnit, end: IntervalUnit): ColumnType {
  return written(`interval ${start}${end === start ? '' : ` to ${end}`}`);
}

export class YearMonthIntervalType extends DataType {
  constructor(start?: 'year' | 'month', end = start ?? 'month') {
    super(interval(start ?? 'year', end));
  }
}

export class DayTimeIntervalType extends DataType {
  constructor(start?: 'day' | 'hour' | 'minute' | 'second', end = start ?? 'second') {
    super(interval(start ?? 'day', end));
  }
}

export class ArrayType extends DataType {
  readonly elementType: DataType;

  constructor(
    elementType: TypeLike,
    readonly containsNull = true,
  ) {
    super(arrayOf(written(elementType), flag('containsNull', containsNull, true)));
    this.elementType = instanceOf(written(elementType));
  }
}

export class MapType extends DataType {
  readonly keyType: DataType;
  readonly valueType: DataType;

  constructor(
    keyType: TypeLike,
    valueType: TypeLike,
    readonly valueContainsNull = true,
  ) {
    super(mapOf(written(keyType), written(valueType), flag('valueContainsNull', valueContainsNull, true)));
    this.keyType = instanceOf(written(keyType));
    this.valueType = instanceOf(written(valueType));
  }
}

export class StructField {
  readonly name: string;
  /** The type as a schema string spells it, such as `long` or `array<string>`. */
  readonly type: string;
  readonly nullable: boolean;
  declare readonly dataType: DataType;

  constructor(name: string, dataType: TypeLike, nullable = true) {
    this.name = text("A field's name", name);
    this.type = spelled(written(dataType));
    this.nullable = flag('nullable', nullable, true);
    withDataType(this, written(dataType));
  }
}

/** Gives a field its `dataType`, which is not enumerable, so that a field prints and compares as its three plain values. */
function withDataType(field: Omit<StructField, 'dataType'>, type: ColumnType): StructField {
  return Object.defineProperty(field, 'dataType', { get: () => instanceOf(type) }) as StructField;
}

function columnField(field: StructField): Field {
  if (!(field?.dataType instanceof DataType))
    throw badArgument('Each field of a StructType', 'a StructField', field);
  return { name: field.name, type: field.dataType.columnType, nullable: field.nullable };
}

function branches(type: ColumnType, indent: string, depth: number): string[] {
  if (depth === 0) return [];
  const line = (name: string, inner: ColumnType, note: string) => [
    `${indent}-- ${name}: ${typeName(inner)}${note && ` (${note})`}\n`,
    ...branches(inner, `${indent}    |`, depth - 1),
  ];
  if (type.kind === 'array') return line('element', type.element, `containsNull = ${type.containsNull}`);
  if (type.kind === 'map')
    return [
      ...line('key', type.key, ''),
      ...line('value', type.value, `valueContainsNull = ${type.valueContainsNull}`),
    ];
  if (type.kind !== 'struct') return [];
  return type.fields.flatMap((field) =>
    line(escapeControls(field.name), field.type, `nullable = ${field.nullable}`),
  );
}

/** Named fields: the type of a struct, or a schema. */
export class StructType extends DataType {
  readonly fields: readonly StructField[];

  constructor(fields: Iterable<StructField> = []) {
    const given = [...iterable('The fields of a StructType', fields)];
    super({ kind: 'struct', fields: given.map(columnField) });
    this.fields = given;
  }

  /** Reads a schema string, such as `'id long, region string'`. */
  static fromDDL(schema: string): StructType {
    return new StructType(parseSchema(schema, 'spark').map(structField));
  }

  /** @internal */
  override get columnType(): ColumnType {
    return { kind: 'struct', fields: this.fields.map(columnField) };
  }

  get names(): string[] {
    return this.fields.map(({ name }) => name);
  }

  fieldNames(): string[] {
    return this.names;
  }

  /** Adds a field to this very struct, as in PySpark, and returns it. */
  add(...field: [field: StructField] | [name: string, dataType: TypeLike, nullable?: boolean]): this {
    const added = field.length === 1 ? field[0] : new StructField(...field);
    columnField(added);
    (this.fields as StructField[]).push(added);
    return this;
  }

  /** What `printSchema` prints: every level, or with a `depth` of 1 or more that many. */
  treeString(depth = 0): string {
    const levels = wholeNumber('The depth of a schema', depth, Number.MIN_SAFE_INTEGER);
    return `root\n${branches(this.columnType, ' |', levels > 0 ? levels : Infinity).join('')}`;
  }

  /** A schema string, as `createDataFrame` and the readers take. */
  override toString(): string {
    return this.fields
      .map(({ name, type, nullable }) => `${quotedIfNeeded(name)} ${type}${nullable ? '' : ' not null'}`)
      .join(', ');
  }
}

/** A column's name and type as a plain object that serves as a `StructField`. */
export function structField({ name, type, nullable }: Field): StructField {
  return withDataType({ name, type: spelled(type), nullable }, type);
}

const SCALAR_CLASSES = [
  NullType,
  BooleanType,
  ByteType,
  ShortType,
  IntegerType,
  LongType,
  FloatType,
  DoubleType,
  StringType,
  BinaryType,
  DateType,
  TimestampType,
];
const SCALARS = new Map(SCALAR_CLASSES.map((Class) => [new Class().typeName(), Class]));

function instanceOf(type: ColumnType): DataType {
  switch (type.kind) {
    case 'decimal':
      // A column's own type also says whether its values reach JavaScript as text.
      return Object.defineProperty(new DecimalType(type.precision, type.scale), 'columnType', {
        value: type,
      });
    case 'yearMonth':
      return new YearMonthIntervalType(type.start as 'year', type.end as 'month');
    case 'dayTime':
      return new DayTimeIntervalType(type.start as 'day', type.end as 'second');
    case 'array':
      return new ArrayType(instanceOf(type.element), type.containsNull);
    case 'map':
      return new MapType(instanceOf(type.key), instanceOf(type.value), type.valueContainsNull);
    case 'struct':
      return new StructType(type.fields.map(structField));
    default:
      return new (SCALARS.get(typeName(type)) as typeof NullType)();
  }
}
