/** Signs that a column is not what it was read as, for warnings about CSV and about a workbook's sheet. */

import { describe } from '../../core/describe.ts';
import { SHORT_YEAR_DATE } from '../spellings.ts';

const NUMBER_WITH_UNIT =
  /^(?:[-+]?\p{Sc} ?-?\d[\d., ]*|[-+]?\d[\d.,]*\s?(?:[\p{Sc}%]|°[CF]?)|[-+]?\d[\d.,]*\s\p{L}{1,3})$/u;
const DATE_NAME = /(?:^|[\W_])(?:[Dd]ate|DATE|[Dd]ay|DAY|[Dd]atum)$|[a-z]Date$/;
/** Matches a spreadsheet's serial date, in days since 1899-12-30, from 1982 to 2036. */
const SERIAL_DATE = /^[34]\d{4}(?:[.,]\d+)?$/;

/** Why a text that may be taken for a date or a number is neither, and what to do. Undefined for any other text. */
export function whyText(text: string): string | undefined {
  if (SHORT_YEAR_DATE.test(text))
    return `${describe(text)} has no year of four digits. If it is a date, set dateFormat.`;
  if (NUMBER_WITH_UNIT.test(text))
    return `${describe(text)} has a unit. To get numbers, use regexpExtract and cast.`;
  return undefined;
}

export function mayBeSerialDate(columnName: string, text: string): boolean {
  return DATE_NAME.test(columnName) && SERIAL_DATE.test(text);
}
