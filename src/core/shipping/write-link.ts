import { builtInName } from '../builtins.ts';
import type { Encoder } from '../codec/encoder.ts';
import { Tag } from '../codec/format.ts';
import { ValueLinkKind } from './links.ts';

export function writeNumberedLink({ out }: Encoder, kind: keyof typeof ValueLinkKind, id: number): void {
  out.byte(Tag.linked);
  out.byte(ValueLinkKind[kind]);
  out.count(id);
}

export function writeNamedLink({ out }: Encoder, kind: keyof typeof ValueLinkKind, ...names: string[]): void {
  out.byte(Tag.linked);
  out.byte(ValueLinkKind[kind]);
  for (const name of names) out.text(name);
}

/** Writes a built-in or a registered symbol by its name, and says whether the value was one. */
export function writeWellKnown(value: object | symbol, encoder: Encoder): boolean {
  const key = typeof value === 'symbol' ? Symbol.keyFor(value) : undefined;
  const name = key ?? builtInName(value);
  if (name !== undefined) writeNamedLink(encoder, key === undefined ? 'builtIn' : 'registeredSymbol', name);
  return name !== undefined;
}
