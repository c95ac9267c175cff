import type { Accumulator } from '../../driver/accumulator.ts';
import type { SourceOptions } from '../../driver/operators/files.ts';
import type { SaveMode } from '../../driver/output/options.ts';
import type { StructType } from '../types.ts';

export interface TimeFormats {
  /** A pattern such as `'dd/MM/yyyy'`. */
  dateFormat?: string;
  /** A pattern such as `'dd/MM/yyyy HH:mm'`. */
  timestampFormat?: string;
}

/** The options of every reader. */
export interface ReadOptions extends SourceOptions {
  /** With `true`, no folder is read as a column, as in Spark. Folders within folders are read in any case. */
  recursiveFileLookup?: boolean;
  /** With `false`, every column that `key=value` folders give is a string. */
  inferFolderTypes?: boolean;
  /** Whether the files are meant to have different columns. What a file lacks is NULL in its rows. */
  mergeSchema?: boolean;
  /** Cancels the opening of the files. */
  signal?: AbortSignal;
}

export interface TextReadOptions extends ReadOptions, TimeFormats {
  /** Such as `'id long, region string'`, or the `schema` of a DataFrame. By default the types are detected. */
  schema?: string | StructType;
  /** Such as `'shift_jis'`. UTF-8, UTF-16 and Windows-1252 are detected. */
  encoding?: string;
  /** What a malformed row does: fail the read (the default), get NULL for what cannot be read, or get dropped. */
  mode?: 'failfast' | 'permissive' | 'dropmalformed';
  /** Where malformed rows are counted, once each, when the file is opened. By default in a new accumulator. */
  malformedRows?: Accumulator<number>;
}

export interface CsvOptions extends TextReadOptions {
  /** Whether the table's first row holds the names. Detected by default. */
  header?: boolean;
  /** One character, or `''` for a file of one column. Comma, semicolon, tab and bar are detected. */
  sep?: string;
  /** `'"'` by default, and `''` for none. */
  quote?: string;
  /** What comes before a quote within quotes, such as a backslash. A second quote always does. */
  escape?: string;
  /** With `false`, every column is a string. */
  inferSchema?: boolean;
  /** What stands for NULL besides an empty cell, such as `'n/a'`. */
  nullValue?: string | readonly string[];
  /** The decimal mark. Detected by default. */
  decimal?: '.' | ',';
  /** How many lines come before the table. Titles are detected by default. */
  skipRows?: number;
  /** With `false`, spaces around an unquoted text are kept. */
  trim?: boolean;
  /** Whether a row of bare separators is a row of NULLs, and not padding. */
  keepBlankRows?: boolean;
}

export interface XlsxOptions extends ReadOptions, TimeFormats {
  /** A sheet's name, or its position from 0. By default the first visible one that has values. */
  sheet?: string | number;
  /** Where the table is, with its header: `'B3:F200'`, `'B3:F'`, or `'B3'` for all from there on. Detected by default. */
  range?: string;
  /** Whether the table's first row holds the names. Detected by default. */
  header?: boolean;
  /** Such as `'id long, region string'`. Text in a column of another type is parsed, as in CSV. */
  schema?: string | StructType;
  /** What stands for NULL besides an empty cell, such as `'n/a'` or `'#DIV/0!'`. */
  nullValue?: string | readonly string[];
  /** The decimal mark of numbers that are stored as text. */
  decimal?: '.' | ',';
  /** With `false`, spaces around a text are kept. */
  trim?: boolean;
  /** Whether a cell that is merged over several rows counts in each. By default all but numbers do, with a warning. */
  fillMerged?: boolean;
}

export interface JsonOptions extends TextReadOptions {
  /** Accepted for programs written for Spark. Records may always span lines. */
  multiLine?: boolean;
}

export type ParquetOptions = ReadOptions;

export interface TextOptions extends ReadOptions {
  /** Such as `'windows-1252'`. UTF-8 and UTF-16 need none. */
  encoding?: string;
  /** With `true`, each file is one row, and not each line. */
  wholetext?: boolean;
}

export interface ArrowOptions extends ReadOptions {
  /** The columns to take, for a file with others whose types cannot be read. All by default. */
  columns?: readonly string[];
}

export interface WriteOptions {
  /** Cancels the writing. */
  signal?: AbortSignal;
}

/** The options that any format takes when it is given a path. */
export interface FolderOptions {
  /** `'error'` by default. */
  mode?: SaveMode;
  /** Columns whose values name folders, as in `year=2024`, and are left out of the files. */
  partitionBy?: string | readonly string[];
}

export interface TextWriteOptions extends WriteOptions, TimeFormats {
  compression?: 'none' | 'gzip';
}

export interface CsvWriteOptions extends TextWriteOptions {
  /** `true` by default. */
  header?: boolean;
  /** One character, a comma by default. */
  sep?: string;
  /** What is written for NULL. Nothing by default. */
  nullValue?: string;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. */
  escapeFormulas?: boolean;
}

export interface JsonWriteOptions extends TextWriteOptions {
  /** Whether a field that is NULL is left out. `true` by default, as in Spark. */
  ignoreNullFields?: boolean;
}

export interface ParquetWriteOptions extends WriteOptions {
  /** `'snappy'` by default. */
  compression?: 'none' | 'snappy' | 'gzip';
}

export interface ArrowWriteOptions extends WriteOptions {
  /** Arrow's two forms of IPC. `write.arrow` makes a file by default, and `toArrow` a stream. */
  format?: 'file' | 'stream';
}
