import { createStore, setMany } from 'idb-keyval';
import { expect, onTestFinished, test } from 'vitest';
import { assemble } from '../../src/blocks/block.ts';
import { blockCacheUsage, clearBlockCache, openBlockCache } from '../../src/blocks/idb-cache.ts';
import sample from './block-cache-v1.sample.json';

test('a block cache of version 1, with a compressed and a plain block, opens whole', async () => {
  await clearBlockCache();
  const store = createStore(sample.database, sample.store);
  const entries = Object.entries(sample.entries).map(([key, value]) => [
    key,
    'base64' in value
      ? Uint8Array.from(atob(value.base64), (character) => character.charCodeAt(0)).buffer
      : value,
  ]);
  await setMany(entries, store);
  await store('readonly', ({ transaction }) => transaction.db.close());
  const cache = openBlockCache({ budget: 1e6 });
  onTestFinished(() => cache.close().then(clearBlockCache));

  const bytes = await assemble(sample.blocks, ({ hash }) => cache.get(hash));

  expect(new TextDecoder().decode(bytes)).toBe('tea and jam, '.repeat(400));
  expect((await blockCacheUsage()).blocks).toBe(2);
});
