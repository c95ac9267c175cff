// the first line
import { readFileSync } from 'node:fs';

export function ownFirstLine() {
  return readFileSync(new URL(import.meta.url), 'utf8').split(/\r?\n/)[0];
}
