/**
 * Reads the functions of the packages that Node has loaded by itself, and that so have had no source transform. Their
 * variables come from Node's inspector, within this thread: no port is opened. It is bundled with its parser, and
 * evaluated when a value first needs it.
 */
import { type Runtime, Session } from 'node:inspector';
import { planOfText, type TextPlan } from '../../capture/function-text.ts';
import { BASE_NAME, BOUND_SITE, PRIVATE_STATIC_PREFIX } from '../../core/capture-record.ts';
import { isPackageFile } from '../../core/package-file.ts';
import { sourceOf } from '../../core/shipping/classes.ts';
import type { Assignable, Closure, ClosureReader } from '../../package-values/closure.ts';
import { isObject } from '../../package-values/globals.ts';
import { ownerOf, prototypesOf } from '../../package-values/kinds.ts';

type Variables = Record<string, unknown>;
type Described = Runtime.GetPropertiesReturnType & { privateProperties?: Runtime.PropertyDescriptor[] };

/** A scope with more variables than this is a module's or a bundle's, of which a script has one. */
const MAX_COMPARED_VARIABLES = 100;
const OBJECT_GROUP = 'tabcluster';

const session = new Session();
session.connect();

/** Within one thread, the inspector answers before `post` returns. */
function ask<Answer>(method: string, parameters: object = {}): Answer {
  let answer: { error: Error | null; result: unknown } | undefined;
  session.post(method, parameters, (error, result) => {
    answer = { error, result };
  });
  if (!answer || answer.error) throw answer?.error ?? new Error(`The inspector did not answer ${method}.`);
  return answer.result as Answer;
}

/** Values pass between this code and the inspector through here. */
const slot: { value?: unknown } = {};
const slotId = ((): string | undefined => {
  Reflect.set(globalThis, '$tabclusterSlot', slot);
  const { result } = ask<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression: '$tabclusterSlot' });
  Reflect.deleteProperty(globalThis, '$tabclusterSlot');
  return result.objectId;
})();

function callOnSlot(functionDeclaration: string, args: object[]): Runtime.RemoteObject {
  const call = { objectId: slotId, functionDeclaration, arguments: args, objectGroup: OBJECT_GROUP };
  return ask<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', call).result;
}

function propertiesOf(target: object): Described {
  slot.value = target;
  const { objectId } = callOnSlot('function () { return this.value; }', []);
  return ask('Runtime.getProperties', { objectId, ownProperties: true });
}

function localOf({ objectId, value, unserializableValue }: Runtime.RemoteObject): unknown {
  callOnSlot('function (value) { this.value = value; }', [{ objectId, value, unserializableValue }]);
  return slot.value;
}

const scriptUrls = new Map<string, string>();
session.on('Debugger.scriptParsed', ({ params }) => scriptUrls.set(params.scriptId, params.url));

/** The debugger lists all scripts as it is turned on. It is turned off at once, so it never pauses the program. */
function urlOf(scriptId: string): string {
  if (!scriptUrls.has(scriptId)) {
    ask('Debugger.enable');
    ask('Debugger.disable');
    if (!scriptUrls.has(scriptId)) scriptUrls.set(scriptId, 'node:unlisted');
  }
  return scriptUrls.get(scriptId) ?? '';
}

const objectIds = new WeakMap<object, number>();
let objectCount = 0;

function idOf(value: unknown): string {
  if (!isObject(value)) return `${typeof value} ${String(value)}`;
  if (!objectIds.has(value)) objectIds.set(value, objectCount++);
  return String(objectIds.get(value));
}

/** The inspector gives a copy of each scope, so two are taken for the same one if all their variables are equal. */
function identify(scope: Variables, isOutermost: boolean): Assignable {
  const names = Object.keys(scope);
  if (isOutermost || names.length > MAX_COMPARED_VARIABLES) return { key: `${isOutermost} ${names.length}` };
  const values = Object.values(scope);
  return { key: JSON.stringify([names, values.map(idOf)]), isPerClosure: !values.some(isObject) };
}

/** The inspector does not show an arrow's `this`. One that a class's text has put in an instance belongs to that. */
function receiverOf(fn: object, holder: object | undefined): object | undefined {
  const text = sourceOf(fn);
  const classes = holder ? [holder, ...[...prototypesOf(holder)].map(ownerOf)] : [];
  const isDefiner = (owner: unknown) => typeof owner === 'function' && sourceOf(owner).includes(text);
  return classes.some(isDefiner) ? holder : undefined;
}

const plans = new Map<string, TextPlan | undefined>();

function inspect(fn: object, holder: object | undefined): Closure | undefined {
  const { internalProperties = [], privateProperties = [] } = propertiesOf(fn);
  const internal = (name: string) => internalProperties.find((each) => each.name === `[[${name}]]`)?.value;
  const [target, self, args] = ['TargetFunction', 'BoundThis', 'BoundArgs'].map(internal);
  if (target && self && args) {
    const variables = [localOf(target), [localOf(self), ...(localOf(args) as unknown[])]];
    return { site: BOUND_SITE, read: (index) => variables[index], assignable: () => undefined };
  }
  const scriptId: string | undefined = internal('FunctionLocation')?.value?.scriptId;
  const scopeList = internal('Scopes');
  if (scriptId === undefined || !scopeList) return undefined;
  // Code that has no URL was generated as the program ran, as a compiled schema or template is.
  const url = urlOf(scriptId);
  if (url !== '' && !isPackageFile(url.replaceAll('\\', '/'))) return undefined;

  const text = sourceOf(fn);
  if (!plans.has(text)) plans.set(text, planOfText(text));
  const plan = plans.get(text);
  if (!plan) return undefined;
  const scopes = Array.from(
    (plan.names.length > 0 ? localOf(scopeList) : []) as { description: string; object: Variables }[],
  )
    .filter(({ description }) => description !== 'Global')
    .map(({ object }) => object);
  const scopeOf = (name: string) => scopes.find((scope) => Object.hasOwn(scope, name));
  const supplied = new Map<string, unknown>([[BASE_NAME, baseOf(fn)]]);
  for (const { name, value } of privateProperties)
    if (value) supplied.set(PRIVATE_STATIC_PREFIX + name.slice(1), localOf(value));
  const receiver = plan.names.includes('this') ? receiverOf(fn, holder) : undefined;
  if (receiver) supplied.set('this', receiver);
  const names = plan.names.filter((name) => supplied.has(name) || scopeOf(name));
  const lacksThis = plan.names.includes('this') && !receiver;
  const values = names.map((name) => (supplied.has(name) ? supplied.get(name) : scopeOf(name)?.[name]));
  const identities = new Map<Variables, Assignable>();
  return {
    site: {
      ...plan,
      names,
      refusal: plan.refusal ?? (lacksThis ? 'Node does not show its `this`' : undefined),
    },
    isAnonymous: url === '',
    read: (index) => values[index],
    assignable(index) {
      const name = names[index] as string;
      const scope = scopeOf(name);
      if (!scope) return undefined;
      const identity = identities.get(scope) ?? identify(scope, scope === scopes.at(-1));
      identities.set(scope, identity);
      return { ...identity, key: `${scriptId} ${name} ${identity.key}` };
    },
  };
}

function baseOf(fn: object): unknown {
  const base: unknown = Object.getPrototypeOf(fn);
  return base === Function.prototype ? null : base;
}

/** The functions that have turned out to be no package's. */
const others = new WeakSet<object>();

export const readInspected: ClosureReader = (fn, holder) => {
  if (others.has(fn)) return undefined;
  try {
    const closure = inspect(fn, holder);
    if (!closure) others.add(fn);
    return closure;
  } finally {
    slot.value = undefined;
    ask('Runtime.releaseObjectGroup', { objectGroup: OBJECT_GROUP });
  }
};
