export interface Reading {
  value: number;
  unit: Unit;
}

export enum Unit {
  Metre,
  Foot,
}

export function doubled<This>(method: (this: This) => number): (this: This) => number {
  return function (this: This) {
    return 2 * method.call(this);
  };
}
