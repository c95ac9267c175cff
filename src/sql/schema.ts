import type { Field } from '../columns/types.ts';
import { StructType, structField } from './types.ts';

export interface SchemaField {
  readonly name: string;
  /** The type as a schema string spells it, such as `long` or `array<string>`. */
  readonly type: string;
  readonly nullable: boolean;
}

/** The names and types of a DataFrame's columns. */
export class Schema extends StructType {
  /** @internal */
  constructor(fields: readonly Field[]) {
    super(fields.map(structField));
  }
}
