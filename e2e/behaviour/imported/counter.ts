export let calls = 0;

export function bump(): number {
  return ++calls;
}

export class Money {
  constructor(readonly cents: number) {}

  text(): string {
    return `${SYMBOL}${(this.cents / 100).toFixed(2)}`;
  }
}

const SYMBOL = '€';
