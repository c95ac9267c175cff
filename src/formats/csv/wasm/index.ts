/**
 * The CSV reader's inner loops, in AssemblyScript. `../scanner.ts` is their only caller. Beside SIMD, WebAssembly is
 * fast from its first call, and most files are read once.
 */

export { readDates, readNumbers, readTimestamps, sortByForm } from './cells';
export { clearDictionary, encode, newDictionary, textCount, textEnds, textPool } from './dictionary';
export { forgetMarks, readRows, rowsEnd } from './rows';
export { ends, forms, lines, open, quoted, reserveText, rowList, starts, text, values } from './run';
