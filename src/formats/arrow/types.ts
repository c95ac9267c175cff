/** Arrow's types as plain data, and which of ours each becomes. */

import { IntervalUnit, Type } from '@uwdata/flechette/src/constants.js';
import type { SchemaElement } from 'hyparquet';
import {
  arrayOf,
  type DataType,
  type Field,
  intervalOf,
  mapOfEntries,
  type TypeRules,
} from '../../columns/types.ts';
import { describe } from '../../core/describe.ts';
import { TabclusterError } from '../../core/errors.ts';
import { MAX_NESTING } from '../limits.ts';
import { type Scalar, scalarOf, typeOfScalar } from '../parquet/scalars.ts';
import { Unsupported, unreadable } from '../parquet/unsupported.ts';

/** A number that does not apply to a type is 0. */
export interface ArrowType {
  readonly typeId: number;
  readonly bitWidth: number;
  readonly isSigned: boolean;
  readonly precision: number;
  readonly scale: number;
  readonly unit: number;
  /** The length of each value of a fixed-size list or binary. */
  readonly stride: number;
  readonly isDense: boolean;
  readonly extension: string | undefined;
  /** Whose rules say which of our types it becomes. */
  readonly types: TypeRules;
  readonly children: readonly ArrowField[];
  readonly dictionary:
    | { readonly id: number; readonly keys: ArrowType; readonly values: ArrowType }
    | undefined;
}

export interface ArrowField {
  readonly name: string;
  readonly type: ArrowType;
}

/** A field of Flechette or of apache-arrow, which spell a few things differently. */
export interface LibraryField {
  readonly name: string | null;
  readonly type: object;
  readonly metadata?: ReadonlyMap<string, string> | null;
}

type LibraryType = Partial<
  Pick<ArrowType, 'typeId' | 'bitWidth' | 'isSigned' | 'precision' | 'scale' | 'unit' | 'stride'> &
    Record<'id' | 'mode' | 'listSize' | 'byteWidth', number> & {
      signed: boolean;
      indices: object;
      dictionary: object;
      children: readonly LibraryField[] | null;
    }
>;

export function plainField({ name, type, metadata }: LibraryField, types: TypeRules, depth = 0): ArrowField {
  if (depth > MAX_NESTING) throw new Unsupported(`its types are nested more than ${MAX_NESTING} deep`);
  const given: LibraryType = type;
  const { typeId = 0, bitWidth = 0, precision = 0, scale = 0, unit = 0, indices = {}, dictionary } = given;
  const inner = (type: object): ArrowType => plainField({ name, type, metadata }, types, depth + 1).type;
  return {
    name: name ?? '',
    type: {
      ...{ typeId, bitWidth, precision, scale, unit, types },
      isSigned: given.signed ?? given.isSigned ?? false,
      stride: given.stride ?? given.listSize ?? given.byteWidth ?? 0,
      isDense: given.mode === 1,
      extension: metadata?.get('ARROW:extension:name'),
      children: dictionary ? [] : (given.children ?? []).map((child) => plainField(child, types, depth + 1)),
      dictionary: dictionary && { id: Number(given.id), keys: inner(indices), values: inner(dictionary) },
    },
  };
}

/** The types that have no counterpart here. */
const REFUSED: Partial<Record<number, string>> = {
  [Type.Interval]: 'an interval of months and days',
  [Type.Union]: 'a union',
};

/** @param table names the file or the table, within a sentence */
export function fieldOf({ name, type }: ArrowField, table: string, advice: string): Field {
  const convert = (own: ArrowType): DataType => {
    const { typeId, children, dictionary } = own;
    if (typeId === Type.Interval && own.unit === IntervalUnit.YEAR_MONTH) return intervalOf('year', 'month');
    const refused = own.extension === 'pandas.period' ? 'a period of pandas' : REFUSED[typeId];
    if (refused) {
      const problem = `The column ${describe(name)} of ${table} holds ${refused}, for which there is no type here.`;
      throw new TabclusterError('BAD_INPUT', `${problem} ${advice}`);
    }
    if (dictionary) return convert(dictionary.values);
    if (typeId === Type.RunEndEncoded) return convert(childType(own, 1));
    if (typeId === Type.Struct) {
      const fields = children.map((child) => ({
        name: child.name,
        type: convert(child.type),
        nullable: true,
      }));
      return { kind: 'struct', fields };
    }
    if (children.length === 0) return typeOfScalar(scalarFor(own));
    const item = convert(childType(own, 0));
    return (typeId === Type.Map && own.types === 'spark' && mapOfEntries(item)) || arrayOf(item);
  };
  try {
    return { name, type: convert(type), nullable: true };
  } catch (cause) {
    throw unreadable(`The column ${describe(name)} of ${table}`, cause);
  }
}

export function childType({ children }: ArrowType, index: number): ArrowType {
  const child = children[index];
  if (!child) throw new Error('a nested type lacks its child');
  return child.type;
}

/** A type without children is read as the Parquet type of the same meaning, so the two formats agree on every value. */
export function scalarFor(type: ArrowType): Scalar {
  const like = (element: Omit<SchemaElement, 'name'>): Scalar =>
    scalarOf({ element: { name: '', ...element }, types: type.types });
  const { bitWidth, isSigned, precision, scale, unit, extension } = type;
  switch (type.typeId) {
    case Type.Null:
      return like({ logical_type: { type: 'NULL' } });
    case Type.Bool:
      return like({ type: 'BOOLEAN' });
    case Type.Int:
      if (extension === 'arrow.bool8') return { kind: 'boolean', convert: (stored) => Number(stored !== 0) };
      return like({
        type: bitWidth === 64 ? 'INT64' : 'INT32',
        logical_type: { type: 'INTEGER', bitWidth, isSigned },
      });
    case Type.Float:
      return like(
        precision === 0
          ? { logical_type: { type: 'FLOAT16' } }
          : { type: precision === 1 ? 'FLOAT' : 'DOUBLE' },
      );
    case Type.Decimal: {
      if (scale >= 0) return like({ logical_type: { type: 'DECIMAL', precision, scale } });
      const whole = like({ logical_type: { type: 'DECIMAL', precision: precision - scale, scale: 0 } });
      return scaled(whole, 10n ** BigInt(-scale));
    }
    case Type.Date:
      return {
        kind: 'date',
        convert: unit === 0 ? Number : (millis) => Math.floor(Number(millis) / 86_400_000),
      };
    case Type.Interval:
      return like({ type: 'INT32' });
    case Type.Duration:
      return { ...scalarFor({ ...type, typeId: Type.Timestamp }), type: intervalOf('day', 'second') };
    case Type.Time:
    case Type.Timestamp: {
      const scalar = like({
        logical_type: {
          type: type.typeId === Type.Time ? 'TIME' : 'TIMESTAMP',
          unit: unit === 3 ? 'NANOS' : unit === 2 ? 'MICROS' : 'MILLIS',
          isAdjustedToUTC: true,
        },
      });
      return unit === 0 ? scaled(scalar, 1000n) : scalar;
    }
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return like({ logical_type: { type: 'STRING' } });
    case Type.FixedSizeBinary:
      return like(extension === 'arrow.uuid' ? { logical_type: { type: 'UUID' } } : {});
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
      return like({});
    default:
      throw new Unsupported(`it has a type that is not known here, number ${type.typeId}`);
  }
}

function scaled({ kind, type, convert }: Scalar, factor: bigint): Scalar {
  return { kind, type, convert: (stored) => convert(BigInt(stored as bigint) * factor) };
}
