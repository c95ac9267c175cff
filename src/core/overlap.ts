export interface FailedCall {
  index: number;
  thrown: unknown;
}

/**
 * Makes the calls from 0 up to `count` in order, with up to `concurrency` open at once. After a failure it starts no
 * more, and gives the earliest that failed. No call is still open when it resolves.
 */
export async function overlap(
  count: number,
  concurrency: number,
  call: (index: number) => Promise<unknown>,
): Promise<FailedCall | undefined> {
  let next = 0;
  let failure: FailedCall | undefined;
  const work = async (): Promise<void> => {
    while (next < count && !failure) {
      const index = next++;
      try {
        await call(index);
      } catch (thrown) {
        if (index < ((failure as FailedCall | undefined)?.index ?? count)) failure = { index, thrown };
      }
    }
  };
  const width = Math.min(count, concurrency);
  await (width === 1 ? work() : Promise.all(Array.from({ length: width }, work)));
  return failure;
}
