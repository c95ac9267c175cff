/** Takes apart types as `simpleString` spells them. Names are not quoted there, so one may hold any character. */

const SIMPLE = String.raw`(?:void|boolean|tinyint|smallint|int|bigint|float|double|string|binary|date|timestamp\w*|variant|(?:decimal|char|varchar|time)\([\d,]+\)|interval[a-z ]*)`;
const SIMPLE_TYPE = new RegExp(`^${SIMPLE}(?=[,>]|$)`);

/** The length of the type that the text starts with, or 0. */
function typeLength(text: string): number {
  if (!/^(?:array|map|struct)</.test(text)) return SIMPLE_TYPE.exec(text)?.[0].length ?? 0;
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '<') depth++;
    else if (text[at] === '>' && --depth === 0) return at + 1;
  }
  return 0;
}

/** The types of a struct's fields, of an array's elements, or of a map's keys and values. */
export function innerTypes(type: string): string[] {
  const types: string[] = [];
  const isStruct = type.startsWith('struct<');
  const body = type.slice(type.indexOf('<') + 1, -1);
  for (let at = 0; at < body.length; at++) {
    const length = !isStruct || body[at - 1] === ':' ? typeLength(body.slice(at)) : 0;
    if (length === 0) continue;
    types.push(body.slice(at, at + length));
    at += length;
  }
  return types;
}
