/** The code that the transform adds to a module: its table of sites, and the calls that attach records. */
import { BASE_NAME, CAPTURE, PRIVATE_STATIC_PREFIX } from '../core/capture-record.ts';
import type { SitePlan } from './sites.ts';
import { literal, type Span, unusedPrefix } from './syntax.ts';

/** Where a property's descriptor holds a member's function. */
export type Slot = 'value' | 'get' | 'set';

export class SiteTable {
  readonly #code: string;
  readonly #plans: SitePlan[] = [];
  readonly #prefix: string;

  /** `attach(fn, ...site)` records a function, and returns it. */
  readonly attach: string;
  /** `attachMembers(object, [key, slot, ...site], ...)` records methods, and returns the object. */
  readonly attachMembers: string;
  /** `attachOnly(object, ...site)` records the value of an object's one property, and returns the object. */
  readonly attachOnly: string;
  /** `attachDefault(fn, ...site)` records a function, and names it `default`. */
  readonly attachDefault: string;
  /** A variable for `export default function () {}`, which has none to reach it by. */
  readonly defaultBinding: string;

  constructor(code: string) {
    this.#code = code;
    this.#prefix = unusedPrefix(code);
    this.attach = this.#prefix;
    this.attachMembers = `${this.#prefix}Members`;
    this.attachOnly = `${this.#prefix}Only`;
    this.attachDefault = `${this.#prefix}Default`;
    this.defaultBinding = `${this.#prefix}Exported`;
  }

  get isEmpty(): boolean {
    return this.#plans.length === 0;
  }

  /**
   * Adds a site, and gives the arguments that stand for it in a call: its index and its `read`. They belong
   * in the scope around the function, or for a class in a static block.
   */
  add(plan: SitePlan): string {
    const index = this.#plans.push(plan) - 1;
    const values = plan.names.map((name) =>
      name === BASE_NAME ? `${this.#prefix}Base(this)` : name.replace(PRIVATE_STATIC_PREFIX, 'this.#'),
    );
    if (values.length === 0) return `${index}`;
    if (values.length === 1) return `${index},()=>${values[0]}`;
    const parameter = `${this.#prefix}i`;
    const cases = values.map((value, position) => `case ${position}:return ${value}`);
    return `${index},${parameter}=>{switch(${parameter}){${cases.join(';')}}}`;
  }

  /**
   * The declarations that the calls need, to go after the module's last line. All are hoisted and none has an
   * initialiser, so they work when an import cycle calls into the module before its body has run.
   */
  declarations(file: string, isShadowed: (global: string) => boolean): string {
    const global = (name: string) => (isShadowed(name) ? `globalThis.${name}` : name);
    const [object, symbol] = [global('Object'), global('Symbol')];
    const $ = this.#prefix;
    const { text, rows } = this.#pack();
    return `
var ${$}State;
function ${$}Load() {
  return { key: ${symbol}.for(${literal(CAPTURE.description)}), sites: [], text: ${literal(text)}, rows: ${literal(rows)} };
}
function ${$}Site({ text, rows }, index) {
  const [pieces, fields] = rows[index];
  let source = "";
  for (const piece of pieces) source += typeof piece === "string" ? piece : text.slice(piece[0], piece[1]);
  return { source, file: ${literal(file)}, ...fields };
}
function ${$}Nothing() {}
function ${this.attach}(fn, index, read = ${$}Nothing) {
  const state = ${$}State || (${$}State = ${$}Load());
  const site = state.sites[index] || (state.sites[index] = ${$}Site(state, index));
  return ${object}.defineProperty(fn, state.key, { value: { site, read }, configurable: true });
}
function ${this.attachMembers}(owner, ...members) {
  for (const [key, slot, index, read] of members) {
    ${this.attach}(${object}.getOwnPropertyDescriptor(owner, key)[slot], index, read);
  }
  return owner;
}
function ${this.attachOnly}(owner, index, read) {
  const [key = ${object}.getOwnPropertySymbols(owner)[0]] = ${object}.keys(owner);
  ${this.attach}(owner[key], index, read);
  return owner;
}
function ${this.attachDefault}(fn, index, read) {
  ${object}.defineProperty(${this.attach}(fn, index, read), "name", { value: "default" });
}
function ${$}Base(derived) {
  const base = ${object}.getPrototypeOf(derived);
  return base === ${object}.getPrototypeOf(${$}Nothing) ? null : base;
}
`;
  }

  /** Keeps the text of each outermost site once. Nested sites point into it, and the rest is left out. */
  #pack(): { text: string; rows: unknown[] } {
    const rows: unknown[] = [];
    let text = '';
    let outermost: Span = { start: 0, end: 0 };
    let shift = 0;
    const inOrder = [...this.#plans.entries()].sort(
      ([, a], [, b]) => a.span.start - b.span.start || b.span.end - a.span.end,
    );
    for (const [index, { span, pieces, ...fields }] of inOrder) {
      if (span.start >= outermost.end) {
        outermost = span;
        shift = text.length - span.start;
        text += this.#code.slice(span.start, span.end);
      }
      const packed = pieces.map((piece) =>
        typeof piece === 'string' ? piece : [piece.start + shift, piece.end + shift],
      );
      rows[index] = [packed, fields];
    }
    return { text, rows };
  }
}
