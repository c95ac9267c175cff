/** The form in which a script is kept in the browser. docs/workbench.md describes it. */
import * as v from 'valibot';

export const KEY_PREFIX = 'tabcluster.script.';
const VERSION = 1;

const Versioned = v.looseObject({ version: v.pipe(v.number(), v.integer()) });
const Version1 = v.object({
  version: v.literal(1),
  name: v.pipe(v.string(), v.nonEmpty()),
  source: v.string(),
});

export interface ScriptText {
  name: string;
  source: string;
}

export type ParsedRecord = ({ kind: 'script' } & ScriptText) | { kind: 'newer' } | { kind: 'damaged' };

export function writeRecord({ name, source }: ScriptText): string {
  return JSON.stringify({ version: VERSION, name, source });
}

export function readRecord(record: string): ParsedRecord {
  let parsed: unknown;
  try {
    parsed = JSON.parse(record);
  } catch {
    return { kind: 'damaged' };
  }
  if (v.is(Version1, parsed)) return { kind: 'script', name: parsed.name, source: parsed.source };
  return { kind: v.is(Versioned, parsed) && parsed.version > VERSION ? 'newer' : 'damaged' };
}
