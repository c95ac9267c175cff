import { type DataType, isNested } from './types.ts';

/** Spark's simple string for a type, such as `array<bigint>`. */
export function typeText(type: DataType): string {
  switch (type.kind) {
    case 'array':
      return `array<${typeText(type.element)}>`;
    case 'map':
      return `map<${typeText(type.key)},${typeText(type.value)}>`;
    case 'struct':
      return `struct<${type.fields.map((field) => `${field.name}:${typeText(field.type)}`).join(',')}>`;
    case 'integer':
      return type.bits === 8 ? 'tinyint' : type.bits === 16 ? 'smallint' : 'int';
    case 'double':
      return type.bits ? 'float' : 'double';
    case 'decimal':
      return `decimal(${type.precision},${type.scale})`;
    case 'yearMonth':
    case 'dayTime':
      return `interval ${type.start}${type.start === type.end ? '' : ` to ${type.end}`}`;
    case 'long':
      return 'bigint';
    case 'null':
      return 'void';
    default:
      return type.kind;
  }
}

/** A type as SQL spells it in a cast, such as `ARRAY<BIGINT>`. */
export function typeSql(type: DataType): string {
  if (type.kind === 'array') return `ARRAY<${typeSql(type.element)}>`;
  if (type.kind === 'map') return `MAP<${typeSql(type.key)}, ${typeSql(type.value)}>`;
  if (type.kind !== 'struct') return typeText(type).toUpperCase();
  return `STRUCT<${type.fields.map((field) => `${field.name}: ${typeSql(field.type)}`).join(', ')}>`;
}

/** Spark's name for a type without its parts, as in `printSchema`, such as `long`, `decimal(5,2)` or `array`. */
export function typeName(type: DataType): string {
  if (type.kind === 'integer') return type.bits === 8 ? 'byte' : type.bits === 16 ? 'short' : type.kind;
  return type.kind === 'long' || isNested(type) ? type.kind : typeText(type);
}

/** A field's name as a schema string spells it. */
export function quotedIfNeeded(name: string): string {
  return /^[A-Za-z_]\w*$/.test(name) ? name : `\`${name.replaceAll('`', '``')}\``;
}
