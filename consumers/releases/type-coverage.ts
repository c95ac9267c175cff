/**
 * Decides whether today's type still covers a released one. Assignability alone cannot: it lets an optional property
 * or a last parameter vanish, and it refuses a result that has gained one more case of an enumeration.
 */
import ts from 'typescript';

/** Which way values of a type go: `in` to the package, `out` of it, or `either` for a type that is only named. */
export type Flow = 'in' | 'out' | 'either';

/** What is gone or narrower, or `undefined` if nothing is. */
type Gap = string | undefined;

const OPPOSITE = { in: 'out', out: 'in', either: 'either' } as const;

function firstGap<Item>(items: readonly Item[], gapOf: (item: Item, index: number) => Gap): Gap {
  for (const [index, item] of items.entries()) {
    const gap = gapOf(item, index);
    if (gap) return gap;
  }
  return undefined;
}

const within = (place: string, gap: Gap): Gap => gap && `${place}: ${gap}`;
const casesOf = (type: ts.Type): ts.Type[] => (type.isUnion() ? type.types : [type]);
const isOptional = (symbol: ts.Symbol): boolean => (symbol.flags & ts.SymbolFlags.Optional) !== 0;

function objectFlagsOf(type: ts.Type): number {
  return type.flags & ts.TypeFlags.Object ? (type as ts.ObjectType).objectFlags : 0;
}

function isReference(type: ts.Type): type is ts.TypeReference {
  return (objectFlagsOf(type) & ts.ObjectFlags.Reference) !== 0;
}

function parametersOf(signature: ts.Signature): { required: number; fixed: number; hasRest: boolean } {
  const all = signature.parameters.map(({ valueDeclaration }) => valueDeclaration as ts.ParameterDeclaration);
  const fixed = all.filter((parameter) => !parameter?.dotDotDotToken);
  const required = fixed.filter((parameter) => !parameter?.questionToken).length;
  return { required, fixed: fixed.length, hasRest: fixed.length < all.length };
}

export class TypeCoverage {
  readonly #checker: ts.TypeChecker;
  readonly #releasedFile: ts.SourceFile;
  /** The pairs that are being compared. Meeting one again means that the types are recursive. */
  readonly #open: [released: ts.Type, today: ts.Type][] = [];

  constructor(checker: ts.TypeChecker, releasedFile: ts.SourceFile) {
    this.#checker = checker;
    this.#releasedFile = releasedFile;
  }

  gap(released: ts.Type, today: ts.Type, flow: Flow): Gap {
    if (released === today || this.#open.some(([a, b]) => a === released && b === today)) return undefined;
    this.#open.push([released, today]);
    const gap = this.#unionGap(released, today, flow);
    this.#open.pop();
    return gap;
  }

  #unionGap(released: ts.Type, today: ts.Type, flow: Flow): Gap {
    // No program uses a result of `void`, and a place that takes `unknown` takes everything.
    if (flow === 'out' && released.flags & ts.TypeFlags.Void) return undefined;
    if (flow !== 'out' && today.flags & ts.TypeFlags.Unknown) return undefined;
    const [before, now] = [casesOf(released), casesOf(today)];
    const covers = (a: ts.Type, b: ts.Type): boolean => !this.#caseGap(a, b, flow);
    const lost = before.find((a) => !now.some((b) => covers(a, b)));
    if (lost) {
      const objects = now.filter((type) => objectFlagsOf(type) || type.isIntersection());
      const isObject = objectFlagsOf(lost) || lost.isIntersection();
      const [counterpart] = now.length === 1 ? now : isObject && objects.length === 1 ? objects : [];
      return counterpart ? this.#caseGap(lost, counterpart, flow) : `${this.#text(lost)} is no longer a case`;
    }
    if (flow !== 'out') return undefined;
    // An enumeration may grow, as error codes do. Any other new case of a result would surprise its reader.
    const isEnumeration = before.some((type) => type.isStringLiteral());
    const surprise = now.find(
      (b) => !(isEnumeration && b.isStringLiteral()) && !before.some((a) => covers(a, b)),
    );
    return surprise && `it may now be ${this.#text(surprise)}`;
  }

  #caseGap(released: ts.Type, today: ts.Type, flow: Flow): Gap {
    if (released === today) return undefined;
    if (isReference(released) && isReference(today) && this.#haveOneTarget(released, today)) {
      const now = this.#checker.getTypeArguments(today);
      return firstGap(this.#checker.getTypeArguments(released), (type, index) =>
        this.gap(type, now[index] ?? type, flow),
      );
    }
    if (this.#isSpelledOut(released) && (objectFlagsOf(today) || today.isIntersection()))
      return this.#membersGap(released, today, flow) ?? this.#callsGap(released, today, flow);
    const isCovered =
      flow === 'out'
        ? this.#checker.isTypeAssignableTo(today, released) &&
          (objectFlagsOf(today) !== 0 || this.#checker.isTypeAssignableTo(released, today))
        : this.#checker.isTypeAssignableTo(released, today);
    return isCovered ? undefined : `it was ${this.#text(released)}, and is ${this.#text(today)}`;
  }

  /** Whether both are of one generic type. Tuples that differ only in their labels count as such. */
  #haveOneTarget(a: ts.TypeReference, b: ts.TypeReference): boolean {
    if (!this.#checker.isTupleType(a) || !this.#checker.isTupleType(b)) return a.target === b.target;
    const shapeOf = ({ target }: ts.TypeReference): string =>
      `${(target as ts.TupleType).readonly} ${(target as ts.TupleType).elementFlags}`;
    return shapeOf(a) === shapeOf(b);
  }

  /** Whether the release listed the members of this type, as it did not those of `Blob` or `Promise`. */
  #isSpelledOut(type: ts.Type): boolean {
    if (type.isIntersection() || objectFlagsOf(type) & (ts.ObjectFlags.Anonymous | ts.ObjectFlags.Mapped))
      return true;
    return type.symbol?.declarations?.[0]?.getSourceFile() === this.#releasedFile;
  }

  #membersGap(released: ts.Type, today: ts.Type, flow: Flow): Gap {
    const checker = this.#checker;
    const now = new Map(today.getProperties().map((property) => [property.name, property]));
    const lost = firstGap(released.getProperties(), (before) => {
      const property = now.get(before.name);
      if (!property) return `${before.name} is gone`;
      const types = [checker.getTypeOfSymbol(before), checker.getTypeOfSymbol(property)] as const;
      return within(before.name, this.gap(...types, flow));
    });
    const demanded = firstGap(flow === 'in' ? [...now.values()] : [], (property) => {
      const before = released.getProperty(property.name);
      return isOptional(property) || (before && !isOptional(before))
        ? undefined
        : `${property.name} is now required`;
    });
    const values = released.getStringIndexType();
    const valuesNow = today.getStringIndexType();
    const indexed = values && (valuesNow ? this.gap(values, valuesNow, flow) : 'its keys are now fixed');
    return lost ?? demanded ?? indexed;
  }

  /** Each released signature must be covered by one of today's overloads. */
  #callsGap(released: ts.Type, today: ts.Type, flow: Flow): Gap {
    return firstGap([ts.SignatureKind.Call, ts.SignatureKind.Construct], (kind) =>
      firstGap(this.#checker.getSignaturesOfType(released, kind), (before) => {
        const gaps = this.#checker
          .getSignaturesOfType(today, kind)
          .map((now) => this.#signatureGap(before, now, flow));
        return gaps.includes(undefined) ? undefined : (gaps[0] ?? 'it can no longer be called');
      }),
    );
  }

  #signatureGap(released: ts.Signature, today: ts.Signature, flow: Flow): Gap {
    const [before, now] = [parametersOf(released), parametersOf(today)];
    // A callback that the program passes in may be handed more arguments than before.
    if (flow !== 'in' && now.required > before.required) return `it needs ${now.required} arguments`;
    if (!now.hasRest && (before.hasRest || now.fixed < before.fixed)) return 'it takes fewer arguments';
    const argumentFlow = OPPOSITE[flow];
    const typeOf = (symbol: ts.Symbol | undefined): ts.Type =>
      symbol ? this.#checker.getTypeOfSymbol(symbol) : this.#checker.getUnknownType();
    const haveOneRest = before.hasRest && before.fixed === now.fixed;
    const positions = before.hasRest && !haveOneRest ? Math.max(before.fixed, now.fixed) + 1 : before.fixed;
    const pairs: [place: string, ts.Type, ts.Type][] = Array.from({ length: positions }, (_, index) => [
      `argument ${index + 1}`,
      this.#argumentType(released, index),
      this.#argumentType(today, index),
    ]);
    if (haveOneRest)
      pairs.push(['the last arguments', typeOf(released.parameters.at(-1)), typeOf(today.parameters.at(-1))]);
    if (today.thisParameter)
      pairs.push(['this', typeOf(released.thisParameter), typeOf(today.thisParameter)]);
    return (
      firstGap(pairs, ([place, a, b]) => within(place, this.gap(a, b, argumentFlow))) ??
      within('its result', this.gap(released.getReturnType(), today.getReturnType(), flow))
    );
  }

  /** A function that has become generic since the release takes what its type parameter's constraint allows. */
  #argumentType(signature: ts.Signature, index: number): ts.Type {
    const type = signature.getTypeParameterAtPosition(index);
    return type.isTypeParameter() ? (type.getConstraint() ?? this.#checker.getUnknownType()) : type;
  }

  #text(type: ts.Type): string {
    return this.#checker.typeToString(type);
  }
}
