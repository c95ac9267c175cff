/** The paths of `get_json_object`, such as `$.items[*].name`. */

import { bareText, type Json, JsonObject, jsonText } from './tree.ts';

/** `[*]`, a position or a key. */
type Step = null | number | string;
/** How a match is written: a string without quotes, as JSON, or with the elements of its arrays one by one. */
type Style = 'bare' | 'quoted' | 'flattened';

const STEP = /\s*(?:\[\s*(?:\*|(\d+)|'\s*([^']+)')\s*\]|\.\s*([^.[]+))/gy;

/** Gives the function that finds what a path matches. A malformed path matches nothing. */
export function pathFinder(path: string): (json: Json) => string | null {
  const root = /^\s*\$/.exec(path)?.[0];
  const rest = path.slice(root?.length);
  const matches = [...rest.matchAll(STEP)];
  const steps = matches.map(
    ([, position, quoted, bare]): Step => (position ? Number(position) : (quoted ?? bare ?? null)),
  );
  if (!root || steps.includes('*') || matches.map(([text]) => text).join('') !== rest) return () => null;
  return (json) => {
    const found: string[] = [];
    return visit(json, steps, 'bare', found) ? found.join() : null;
  };
}

/** Adds the text of each match to `found`, and says whether there was any. */
function visit(json: Json, steps: readonly Step[], style: Style, found: string[]): boolean {
  const [step, ...rest] = steps;
  if (step === undefined) {
    if (style === 'flattened' && Array.isArray(json)) return visitEach(json, rest, style, found) > 0;
    found.push(style === 'bare' ? bareText(json) : jsonText(json));
    return true;
  }
  if (typeof step === 'string')
    return (
      json instanceof JsonObject &&
      json.members.some(([key, value]) => key === step && value !== null && visit(value, rest, style, found))
    );
  if (!Array.isArray(json)) return false;
  const isBeforeAll = rest[0] === null;
  if (step !== null)
    return step < json.length && visit(json[step] as Json, rest, isBeforeAll ? 'quoted' : style, found);
  const inner: string[] = [];
  const count = isBeforeAll
    ? visitEach(json, rest.slice(1), 'flattened', inner)
    : visitEach(json, rest, style === 'bare' ? 'quoted' : style, inner);
  // A first `[*]` that matches just once gives that match, and not an array of it.
  if (count > 1 || isBeforeAll || style === 'quoted') found.push(`[${inner.join()}]`);
  else if (count === 1) found.push(inner.join());
  return count > 0;
}

function visitEach(items: readonly Json[], steps: readonly Step[], style: Style, found: string[]): number {
  return items.filter((item) => visit(item, steps, style, found)).length;
}
