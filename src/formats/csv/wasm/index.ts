/**
 * The CSV reader's inner loops, in AssemblyScript, called only from `../scanner.ts`. WebAssembly has SIMD, and is also
 * fast from its first call, which matters because most files are read once.
 */

export { keepValues, narrowValues, readDates, readNumbers, readTimestamps, sortByForm } from './cells';
export { clearDictionary, encode, newDictionary, textCount, textEnds, textPool } from './dictionary';
export { forgetMarks, hasQuoted, isAscii, readRows, rowsEnd } from './rows';
export {
  allocate,
  codes,
  ends,
  forms,
  lines,
  open,
  quoted,
  reserveText,
  rowList,
  starts,
  text,
  values,
} from './run';
