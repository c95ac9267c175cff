/** The code that the transform adds to a module: its table of sites, and the calls that attach records. */
import {
  BASE_NAME,
  BOUND_SITE,
  CAPTURE,
  PACKAGE_CAPTURE,
  PRIVATE_STATIC_PREFIX,
  PRIVATE_STORAGE,
} from '../core/capture-record.ts';
import { PACKAGE_VALUES } from '../core/shipping/package-values.ts';
import type { Layout } from './layout.ts';
import type { SitePlan } from './sites.ts';
import { literal, unusedPrefix } from './syntax.ts';

export class SiteTable {
  readonly #plans: SitePlan[] = [];
  readonly #prefix: string;
  readonly #isPackage: boolean;
  #hasPackageHelpers = false;

  /** `attach(fn, ...site)` records a function, and returns it. */
  readonly attach: string;
  /** `attachMembers(object, [key, slot, ...site], ...)` records methods, and returns the object. A null key is its only one. */
  readonly attachMembers: string;
  /** `attachOnly(object, ...site)` records the value of an object's one property, and returns the object. */
  readonly attachOnly: string;
  /** `attachDefault(fn, ...site)` records a function, and names it `default`. */
  readonly attachDefault: string;
  /** `markStorage(map)` marks a compiler's storage of a private member, and returns it. */
  readonly markStorage: string;
  /** A variable for `export default function () {}`, which has none to reach it by. */
  readonly defaultBinding: string;

  constructor(code: string, isPackage = false) {
    this.#isPackage = isPackage;
    this.#prefix = unusedPrefix(code);
    this.attach = this.#prefix;
    this.attachMembers = `${this.#prefix}Members`;
    this.attachOnly = `${this.#prefix}Only`;
    this.attachDefault = `${this.#prefix}Default`;
    this.markStorage = `${this.#prefix}Storage`;
    this.defaultBinding = `${this.#prefix}Exported`;
  }

  get isEmpty(): boolean {
    return this.#plans.length === 0 && !this.#hasPackageHelpers;
  }

  /** `binder(fn).bind(...)` binds a function, and records the result. Any other object's `bind` is its own. */
  binder(): string {
    this.#hasPackageHelpers = true;
    return `${this.#prefix}Binder`;
  }

  /** `generator(Function)` gives what to call in its place, so that the packer sees the code that a package generates. */
  generator(): string {
    this.#hasPackageHelpers = true;
    return `${this.#prefix}Generator`;
  }

  /**
   * Adds a site, and gives the arguments that stand for it in a call: its index and its `read`. They belong
   * in the scope around the function, or for a class in a static block.
   */
  add(plan: SitePlan): string {
    const index = this.#plans.push(this.#isPackage ? plan : { ...plan, assigned: undefined }) - 1;
    const values = plan.names.map((name) =>
      name === BASE_NAME ? `${this.#prefix}Base(this)` : name.replace(PRIVATE_STATIC_PREFIX, 'this.#'),
    );
    if (values.length === 0) return `${index}`;
    const settable = this.#isPackage
      ? plan.assigned?.filter(([name]) => plan.writes?.includes(name))
      : undefined;
    if (values.length === 1 && !settable?.length) return `${index},()=>${values[0]}`;
    const [parameter, assigned] = [`${this.#prefix}i`, `${this.#prefix}v`];
    const cases = values.map((value, position) => {
      const setting = settable?.some(([name]) => name === value)
        ? `${assigned}?${value}=${assigned}[0]:`
        : '';
      return `case ${position}:return ${setting}${value}`;
    });
    const parameters = settable?.length ? `(${parameter},${assigned})` : parameter;
    return `${index},${parameters}=>{switch(${parameter}){${cases.join(';')}}}`;
  }

  /**
   * The declarations that the calls need, to go after the module's last line. All are hoisted and none has an
   * initialiser, so they work when an import cycle calls into the module before its body has run.
   */
  declarations(file: string, layout: Layout, isShadowed: (global: string) => boolean): string {
    const global = (name: string) => (isShadowed(name) ? `globalThis.${name}` : name);
    const [object, symbol] = [global('Object'), global('Symbol')];
    const $ = this.#prefix;
    const { text, rows } = this.#pack(layout);
    const key = literal((this.#isPackage ? PACKAGE_CAPTURE : CAPTURE).description);
    const packageHelpers = `function ${$}Generator(plain) {
  return plain === ${$}Nothing.constructor && globalThis[${symbol}.for(${literal(PACKAGE_VALUES.description)})]?.generate || plain;
}
function ${$}Binder(target) {
  if (typeof target !== "function" || target.bind !== ${$}Nothing.bind) return target;
  return { bind(...bound) {
    const fn = target.bind(...bound);
    const value = { fn, site: ${literal(BOUND_SITE)}, read: (index) => [target, bound][index] };
    return ${object}.defineProperty(fn, ${symbol}.for(${key}), { value, configurable: true });
  } };
}
`;
    return `
var ${$}State;
function ${$}Load() {
  return { key: ${symbol}.for(${key}), sites: [], text: ${literal(text)}, rows: ${literal(rows)} };
}
function ${$}Site({ text, rows }, index) {
  const [pieces, fields] = rows[index];
  let source = "";
  for (const piece of pieces) source += typeof piece === "string" ? piece : text.slice(piece[0], piece[1]);
  return { source, file: ${literal(file)}, ...fields };
}
function ${$}Nothing() {}
function ${this.attach}(fn, index, read = ${$}Nothing, holder, key, slot) {
  const state = ${$}State || (${$}State = ${$}Load());
  const site = state.sites[index] || (state.sites[index] = ${$}Site(state, index));
  return ${object}.defineProperty(fn, state.key, { value: { fn, site, read, holder, key, slot }, configurable: true });
}
function ${this.attachMembers}(owner, ...members) {
  for (const [known, slot, index, read] of members) {
    const key = known === null ? ${$}OnlyKey(owner) : known;
    ${this.attach}(${object}.getOwnPropertyDescriptor(owner, key)[slot], index, read, owner, key, slot);
  }
  return owner;
}
function ${$}OnlyKey(owner) {
  const [key = ${object}.getOwnPropertySymbols(owner)[0]] = ${object}.keys(owner);
  return key;
}
function ${this.attachOnly}(owner, index, read) {
  ${this.attach}(owner[${$}OnlyKey(owner)], index, read);
  return owner;
}
function ${this.markStorage}(storage) {
  return ${object}.defineProperty(storage, ${symbol}.for(${literal(PRIVATE_STORAGE.description)}), { value: true });
}
function ${this.attachDefault}(fn, index, read) {
  ${object}.defineProperty(${this.attach}(fn, index, read), "name", { value: "default" });
}
function ${$}Base(derived) {
  const base = ${object}.getPrototypeOf(derived);
  return base === ${object}.getPrototypeOf(${$}Nothing) ? null : base;
}
${this.#hasPackageHelpers ? packageHelpers : ''}`;
  }

  /** Keeps the text of each outermost site once. A nested site points into it, wherever its text is found there. */
  #pack(layout: Layout): { text: string; rows: unknown[] } {
    const rows: unknown[] = [];
    let text = '';
    const inOrder = [...this.#plans.entries()].sort(
      ([, a], [, b]) => a.span.start - b.span.start || b.span.end - a.span.end,
    );
    // Sites come in the order of the text, so none starts before the one that was found last.
    let searchFrom = 0;
    let outermostEnd = 0;
    for (const [index, { span, pieces, ...fields }] of inOrder) {
      if (span.start >= outermostEnd) [outermostEnd, searchFrom] = [span.end, text.length];
      const { line, parts } = layout.place(pieces);
      let siteStart: number | undefined;
      const packed = parts.map((part, position) => {
        if (typeof pieces[position] === 'string') return part;
        let start = text.indexOf(part, searchFrom);
        if (start === -1) {
          start = text.length;
          text += part;
        } else siteStart ??= start;
        return [start, start + part.length];
      });
      searchFrom = siteStart ?? searchFrom;
      rows[index] = [packed, { line, ...fields }];
    }
    return { text, rows };
  }
}
