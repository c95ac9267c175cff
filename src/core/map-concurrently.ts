/**
 * Maps the items with at most `limit` calls under way, and keeps their order. After a failure it starts no more, and
 * rejects with that of the earliest item, so that the same input always gives the same error.
 */
export async function mapConcurrently<Item, Result>(
  items: readonly Item[],
  limit: number,
  map: (item: Item, index: number) => Promise<Result>,
): Promise<Result[]> {
  const results: Promise<Result>[] = [];
  let hasFailed = false;
  const work = async (): Promise<void> => {
    while (!hasFailed && results.length < items.length) {
      const result = map(items[results.length] as Item, results.length);
      results.push(result);
      await result.catch(() => {
        hasFailed = true;
      });
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
  const ordered: Result[] = [];
  for (const result of results) ordered.push(await result);
  return ordered;
}
