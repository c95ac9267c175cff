/** Lets values that packages made go into tasks, in a program whose packages Node has loaded by itself. */
import { captureOf } from '../../core/capture-record.ts';
import { importRecords } from '../../core/shipping/imports.ts';
import { type ClosureReader, readRecorded } from '../../package-values/closure.ts';
import { shipPackageValues } from '../../package-values/pack.ts';
import inspectedCode from './inspected-closures.ts?embedded';

let readInspected: ClosureReader | undefined;

function loadInspected(): ClosureReader {
  // Node can be built without its inspector.
  if (!process.features.inspector) return () => undefined;
  const module = { exports: {} as { readInspected: ClosureReader } };
  new Function('module', 'require', inspectedCode)(module, process.getBuiltinModule);
  return module.exports.readInspected;
}

function importsNativePackage(): boolean {
  for (const { module } of importRecords()) if (module.graph[module.entry]?.native?.importedAs) return true;
  return false;
}

export function shipNodePackageValues(): void {
  shipPackageValues((fn, holder) => {
    const recorded = readRecorded(fn);
    if (recorded || captureOf(fn) || !importsNativePackage()) return recorded;
    readInspected ??= loadInspected();
    return readInspected(fn, holder);
  });
}
