import { parseModuleOrCommonJs } from './syntax.ts';
import { recordCaptures, type Transformed } from './transform.ts';

/**
 * The source transform for the driver's copy of a package's file, which lets the values that it makes go into tasks.
 * A file that cannot be read is left for the engine to run or to refuse.
 */
export function withPackageRecords(file: string, code: string): Transformed | undefined {
  if (file.endsWith('.json')) return undefined;
  try {
    return recordCaptures(parseModuleOrCommonJs(code), { file, isPackage: true });
  } catch (error) {
    if (error instanceof SyntaxError || error instanceof RangeError) return undefined;
    throw error;
  }
}
