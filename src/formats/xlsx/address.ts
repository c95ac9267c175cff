/** A rectangle of a sheet. Rows and columns count from 0, and the last ones belong to it. */
export interface Area {
  readonly top: number;
  readonly left: number;
  readonly bottom: number;
  readonly right: number;
}

export const WHOLE_SHEET: Area = { top: 0, left: 0, bottom: 1_048_575, right: 16_383 };

const RANGE = /^([A-Z]{1,3})([1-9]\d*)?(?::([A-Z]{1,3})([1-9]\d*)?)?$/;

/** Reads `B3:F20`, `B3:F` or `B:F`, or `B3` for all from there on. Undefined for any other text. */
export function parseArea(text: string): Area | undefined {
  const [, first, top, last, bottom] = RANGE.exec(text.toUpperCase().replaceAll('$', '')) ?? [];
  if (first === undefined || (top ?? last) === undefined) return undefined;
  const area = {
    top: Number(top ?? 1) - 1,
    left: columnNumber(first),
    bottom: bottom === undefined ? WHOLE_SHEET.bottom : Number(bottom) - 1,
    right: last === undefined ? WHOLE_SHEET.right : columnNumber(last),
  };
  return area.top <= area.bottom && area.left <= area.right ? area : undefined;
}

export function addressOf(row: number, column: number): string {
  return `${columnLetters(column)}${row + 1}`;
}

function columnNumber(letters: string): number {
  return [...letters].reduce((number, letter) => 26 * number + letter.charCodeAt(0) - 64, 0) - 1;
}

function columnLetters(column: number): string {
  return (
    (column < 26 ? '' : columnLetters(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26))
  );
}
