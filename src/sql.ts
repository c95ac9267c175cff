export type { ArrowTable } from './formats/arrow/signature.ts';
export type { ShowOptions } from './sql/actions.ts';
export type { DropnaOptions, SampleOptions, SortOrderOptions, SubsetOptions } from './sql/arguments.ts';
export type { Catalog, ColumnInfo, TableInfo, UdfRegistration } from './sql/catalog.ts';
export type { Conf, ConfName } from './sql/conf.ts';
export type { DataFrame, DataFrameNaFunctions, JoinHow } from './sql/dataframe.ts';
export type { Column, ColumnOrName } from './sql/expressions/column.ts';
export { DataType, type TypeLike } from './sql/expressions/declared-type.ts';
export { Window, type WindowSpec } from './sql/expressions/window-spec.ts';
export * as F from './sql/functions.ts';
export type { GroupedData, PivotValue } from './sql/grouped-data.ts';
export type { SchemaLike } from './sql/inputs.ts';
export type {
  ArrowOptions,
  ArrowWriteOptions,
  CsvOptions,
  CsvWriteOptions,
  FolderOptions,
  JsonOptions,
  JsonWriteOptions,
  ParquetOptions,
  ParquetWriteOptions,
  ReadOptions,
  TextOptions,
  XlsxOptions,
} from './sql/io/options.ts';
export type { OptionValue } from './sql/io/spark-options.ts';
export type { ExplainMode } from './sql/plan/explain.ts';
export type { DataFrameReader } from './sql/reader.ts';
export { Row } from './sql/row.ts';
export type { Schema, SchemaField } from './sql/schema.ts';
export { createSession, type Session, type SessionOptions } from './sql/session.ts';
export type { DataFrameStatFunctions } from './sql/stat-functions.ts';
export type { SqlArguments } from './sql/statements.ts';
export {
  ArrayType,
  BinaryType,
  BooleanType,
  ByteType,
  DateType,
  DayTimeIntervalType,
  DecimalType,
  DoubleType,
  FloatType,
  IntegerType,
  LongType,
  MapType,
  NullType,
  ShortType,
  StringType,
  StructField,
  StructType,
  TimestampType,
  YearMonthIntervalType,
} from './sql/types.ts';
export type { DataFrameWriter } from './sql/writer.ts';
