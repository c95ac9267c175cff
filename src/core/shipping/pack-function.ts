import { BASE_NAME, type CaptureRecord, captureOf, PRIVATE_STATIC_PREFIX } from '../capture-record.ts';
import type { Encoder } from '../codec/encoder.ts';
import { Tag } from '../codec/format.ts';
import { Refusal } from '../codec/refusal.ts';
import { type Addition, additionsTo } from './additions.ts';
import { packStaticEntries, replacedMember } from './class-internals.ts';
import { type Callable, isClassSyntax, isNative, sourceOf } from './classes.ts';
import { Imported, importNamed } from './imports.ts';
import { driverFunctions, isLink, LINK, ValueLinkKind } from './links.ts';
import { writeNamedLink } from './write-link.ts';

/** What a worker needs to evaluate a function, apart from the values that it captures. */
export interface Definition {
  source: string;
  file: string;
  line: number;
  name: string;
  /** The captured variables. The first `eagerCount` are read while the function is being defined, as a base class is. */
  names: string[];
  eagerCount: number;
  /** The variables that are reached through accessors: those it assigns to, and imports that may change. */
  writes: readonly string[];
  /** The variables that stay on the driver, each with what it is. Using one in a task is an error. */
  withheld: [name: string, what: string][];
  /** The driver's number for a class, and 0 for any other function. */
  classId: number;
  hasPrivate: boolean;
  /** False when the function came without a capture record, so that it may name variables that it lacks. */
  isRecorded: boolean;
  additions: Addition[];
  /** Whether the prototype, and the function, were given a parent by hand, as was done before `class`. */
  hasParent: boolean;
  hasStaticParent: boolean;
}

export interface FunctionPacking {
  classIdOf(fn: Callable): number;
  /** Writes it as the text of its JSON. */
  writeDefinition(definition: Definition, fn: Callable, encoder: Encoder): void;
  /** Writes a value that a function captures. */
  writeCaptured(name: string, value: unknown, encoder: Encoder): void;
}

/** A record for a function that the transform never saw. It captures nothing but its base class. */
function recordFromSource(fn: Callable): CaptureRecord {
  const what = driverFunctions.get(fn);
  if (what) throw new Refusal(what, 'Only the driver can use it.');
  if (isNative(fn)) {
    if (!fn.name.startsWith('bound ')) throw new Refusal(`the browser's own function ${fn.name}`);
    throw new Refusal('a bound function', 'Use an arrow function in its place: (x) => object.method(x).');
  }
  const source = sourceOf(fn);
  const names = /^class\b[^{(]*\bextends\s+([\w$]+)\s*\{/.exec(source)?.slice(1) ?? [];
  const hasPrivate = /\bthis\.#/.test(source);
  if (hasPrivate && !/\bclass\b/.test(source)) {
    throw new Refusal(
      'a method that uses the #private members of its object',
      'Use an arrow function in its place: (x) => object.method(x).',
    );
  }
  return {
    site: { source, file: '', line: 1, names, eager: names, hasPrivate },
    read: () => Object.getPrototypeOf(fn),
  };
}

function labelOf(name: string): string {
  return name === BASE_NAME ? 'its base class' : name.replace(PRIVATE_STATIC_PREFIX, '#');
}

interface Variable {
  name: string;
  label: string;
  value: unknown;
  isEager: boolean;
}

/** Of a compiler's object for a whole module, only the exports that the function names travel. */
function withOnly(members: CaptureRecord['site']['members'], name: string, value: unknown): unknown {
  const keys = members && Object.hasOwn(members, name) ? members[name] : undefined;
  return keys ? Object.fromEntries(keys.map((key) => [key, Reflect.get(Object(value), key)])) : value;
}

function readVariables({ site, labels, read }: CaptureRecord): Variable[] {
  const variables = site.names.map((name, index) => {
    const label = labels?.[index] ?? labelOf(name);
    try {
      const value = read(index);
      // A handle belongs to this driver, wherever it was imported from.
      const isHandle = typeof value === 'object' && value !== null && isLink(value);
      return {
        name,
        label,
        value: (!isHandle && importNamed(site.file, name, value)) || withOnly(site.members, name, value),
        isEager: name === 'this' || (site.eager?.includes(name) ?? false),
      };
    } catch {
      const advice =
        'A function takes its variables as they are when it is handed over, so declare this one earlier.';
      throw Refusal.inVariable(new Refusal('not initialised yet', advice), label);
    }
  });
  return variables.sort((a, b) => Number(b.isEager) - Number(a.isEager));
}

/**
 * A class often has a method for the driver, which names the context or an RDD and hands out an arrow that uses
 * `this`. That must not keep its instances from being shipped. Any function may name one of the `driverFunctions`.
 */
function withhold(fn: Callable, variables: Variable[]): Definition['withheld'] {
  const withheld: Definition['withheld'] = [];
  for (const variable of variables) {
    const { name, value, isEager } = variable;
    const link = typeof value === 'object' && value !== null && isLink(value) ? value[LINK] : undefined;
    const what =
      link?.kind === 'refused' && isClassSyntax(fn) ? link.what : driverFunctions.get(value as object);
    if (isEager || !what) continue;
    withheld.push([name, what]);
    variable.value = undefined;
  }
  return withheld;
}

/** Whether instances of a function may turn up in records. A plain function counts if it is used as a class. */
function isClass(fn: Callable): boolean {
  const { prototype } = fn;
  const isGenerator = Symbol.toStringTag in Object.getPrototypeOf(fn) && !isClassSyntax(fn);
  if (!prototype || isGenerator) return false;
  return (
    isClassSyntax(fn) ||
    /^[A-Z]/.test(fn.name) ||
    Reflect.ownKeys(prototype).some((key) => key !== 'constructor') ||
    Object.getPrototypeOf(prototype) !== Object.prototype
  );
}

/** A method that uses `super` or a `#private` member exists only as a part of its class. Others are refused. */
function packThroughClass(fn: Callable, record: CaptureRecord, encoder: Encoder): void {
  const [owner, place] = replacedMember(fn, record) ?? [];
  if (!owner) {
    const what = `a function that cannot run in a task: ${record.site.refusal}`;
    throw new Refusal(what, 'Copy what it needs into a variable.');
  }
  if (!encoder.hasMet(owner)) {
    encoder.out.byte(Tag.prelude);
    encoder.write(owner);
  }
  if (encoder.writeReference(fn)) return;
  writeNamedLink(encoder, 'replacedMember', JSON.stringify(place));
  encoder.write(owner);
  encoder.remember(fn);
}

/** Writes a function with all that it captures. `unpackFunction` reads it. */
export function packFunction(fn: Callable, encoder: Encoder, packing: FunctionPacking): void {
  const recorded = captureOf(fn);
  const record = recorded ?? recordFromSource(fn);
  const { site } = record;
  if (site.refusal) {
    packThroughClass(fn, record, encoder);
    return;
  }
  const variables = readVariables(record);
  const eager = variables.filter((variable) => variable.isEager);

  // An eager value goes ahead of the function. If it refers back to the function, writing it writes the function too.
  for (const { label, value } of eager) {
    if (Object(value) !== value || encoder.hasMet(value as object)) continue;
    encoder.out.byte(Tag.prelude);
    packing.writeCaptured(label, value, encoder);
  }
  if (encoder.writeReference(fn)) return;

  const classId = isClass(fn) ? packing.classIdOf(fn) : 0;
  const prototype = classId ? fn.prototype : undefined;
  const additions = additionsTo(fn, prototype);
  const isHandMade = prototype !== undefined && !isClassSyntax(fn);
  const parent: object | null = isHandMade ? Object.getPrototypeOf(prototype) : null;
  const definition: Definition = {
    source: site.source,
    file: site.file,
    line: site.line,
    name: String(fn.name),
    names: variables.map(({ name }) => name),
    eagerCount: eager.length,
    writes: [
      ...(site.writes ?? []),
      ...variables.filter(({ value }) => value instanceof Imported && value.isLive).map(({ name }) => name),
    ],
    withheld: withhold(fn, variables),
    classId,
    hasPrivate: site.hasPrivate ?? false,
    isRecorded: recorded !== undefined,
    additions: additions.map(({ addition }) => addition),
    hasParent: parent !== null && parent !== Object.prototype,
    hasStaticParent: isHandMade && Object.getPrototypeOf(fn) !== Function.prototype,
  };
  encoder.out.byte(Tag.linked);
  encoder.out.byte(ValueLinkKind.function);
  packing.writeDefinition(definition, fn, encoder);
  for (const { label, value } of eager) packing.writeCaptured(label, value, encoder);
  encoder.remember(fn);
  for (const { label, value } of variables.slice(eager.length)) packing.writeCaptured(label, value, encoder);
  for (const { key, label, values } of additions) {
    encoder.write(key);
    for (const value of values) packing.writeCaptured(label, value, encoder);
  }
  if (definition.hasParent) packing.writeCaptured(labelOf(BASE_NAME), parent?.constructor, encoder);
  if (definition.hasStaticParent)
    packing.writeCaptured(labelOf(BASE_NAME), Object.getPrototypeOf(fn), encoder);
  if (classId) packStaticEntries(encoder, fn);
}
