import { type CaptureRecord, captureOf } from '../capture-record.ts';
import type { Encoder } from '../codec/encoder.ts';
import { Tag } from '../codec/format.ts';
import { Refusal } from '../codec/refusal.ts';
import { type Callable, isNative, sourceOf } from './classes.ts';
import { LinkKind } from './links.ts';

/** What a worker needs to evaluate a function, apart from the values that it captures. */
export interface Definition {
  source: string;
  file: string;
  line: number;
  name: string;
  /** Those that must exist before the function does come first. */
  names: string[];
  eagerCount: number;
  writes: readonly string[];
  /** The driver's number for a class, and 0 for any other function. */
  classId: number;
  hasPrivate: boolean;
  /** False when the function came without a capture record, so that it may name variables that it lacks. */
  isRecorded: boolean;
  /** The properties that were assigned to the function, and to its prototype. */
  statics: string[];
  members: string[];
  /** Whether the prototype was given a parent by hand, as was done before `class`. */
  hasParent: boolean;
}

export interface FunctionPacking {
  classIdOf(fn: Callable): number;
  /** Writes a value that a function captures. */
  writeCaptured(name: string, value: unknown, encoder: Encoder): void;
}

/** A record for a function that the transform never saw. It captures nothing but its base class. */
function recordFromSource(fn: Callable): CaptureRecord {
  if (isNative(fn)) {
    if (!fn.name.startsWith('bound ')) throw new Refusal(`the browser's own function ${fn.name}`);
    throw new Refusal('a bound function', 'Use an arrow function in its place: (x) => object.method(x).');
  }
  const source = sourceOf(fn);
  const names = /^class\b[^{(]*\bextends\s+([\w$]+)\s*\{/.exec(source)?.slice(1) ?? [];
  const hasPrivate = /\bthis\.#/.test(source);
  return {
    site: { source, file: '', line: 1, names, eager: names, hasPrivate },
    read: () => Object.getPrototypeOf(fn),
  };
}

interface Variable {
  name: string;
  label: string;
  value: unknown;
  isEager: boolean;
}

function readVariables({ site, labels, read }: CaptureRecord): Variable[] {
  const variables = site.names.map((name, index) => {
    const label = labels?.[index] ?? (name === '$tabclusterBase' ? 'its base class' : name);
    try {
      return {
        name,
        label,
        value: read(index),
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

/** Whether instances of it may turn up in records. A plain function counts if it is used as a class. */
function isClass(fn: Callable, source: string): boolean {
  if (!fn.prototype || fn.prototype.constructor !== fn) return false;
  return /^\(?class\b/.test(source) || /^[A-Z]/.test(fn.name) || Object.keys(fn.prototype).length > 0;
}

/** Writes a function with all that it captures. `unpackFunction` reads it. */
export function packFunction(fn: Callable, encoder: Encoder, packing: FunctionPacking): void {
  const recorded = captureOf(fn);
  const record = recorded ?? recordFromSource(fn);
  const { site } = record;
  if (site.refusal)
    throw new Refusal(
      `a function that cannot run in a task: ${site.refusal}`,
      'Copy what it needs into a variable.',
    );
  const variables = readVariables(record);
  const eager = variables.filter((variable) => variable.isEager);

  // What must exist first may itself lead back to this function, which is then written in the course of it.
  for (const { label, value } of eager) {
    if (Object(value) !== value || encoder.hasMet(value as object)) continue;
    encoder.out.byte(Tag.prelude);
    packing.writeCaptured(label, value, encoder);
  }
  if (encoder.writeReference(fn)) return;

  const classId = isClass(fn, site.source) ? packing.classIdOf(fn) : 0;
  const prototype = (classId ? fn.prototype : {}) as Record<string, unknown>;
  const parent: object | null = Object.getPrototypeOf(prototype);
  const definition: Definition = {
    source: site.source,
    file: site.file,
    line: site.line,
    name: String(fn.name),
    names: variables.map(({ name }) => name),
    eagerCount: eager.length,
    writes: site.writes ?? [],
    classId,
    hasPrivate: site.hasPrivate ?? false,
    isRecorded: recorded !== undefined,
    statics: Object.keys(fn),
    members: Object.keys(prototype).filter((key) => key !== 'constructor'),
    hasParent:
      parent !== null && parent !== Object.prototype && Object.getPrototypeOf(fn) === Function.prototype,
  };
  encoder.out.byte(Tag.linked);
  encoder.out.byte(LinkKind.function);
  encoder.out.text(JSON.stringify(definition));
  for (const { label, value } of eager) packing.writeCaptured(label, value, encoder);
  encoder.remember(fn);
  for (const { label, value } of variables.slice(eager.length)) packing.writeCaptured(label, value, encoder);
  for (const key of definition.statics)
    packing.writeCaptured(`${fn.name}.${key}`, Reflect.get(fn, key), encoder);
  for (const key of definition.members)
    packing.writeCaptured(`${fn.name}.prototype.${key}`, prototype[key], encoder);
  if (definition.hasParent) encoder.write(parent?.constructor);
}
