import type { Context } from 'tabcluster';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { readBeside } from '../behaviour/imported/reads-beside.ts';
import { servedFiles } from '../behaviour/served-files.ts';
import { contextForTest, errorOf } from '../behaviour/shared-context.ts';
import { checksum, clusterOf, noise } from './cluster.ts';
import { DashboardPage } from './dashboard-page.ts';
import { standIn } from './stand-in.ts';

const { serve, requestsFor } = servedFiles();

test("a file crosses the driver's link once for three peers, and not at all in a second run", async () => {
  const weights = noise(3_000_000);
  const url = await serve('model/weights.bin', weights.slice());
  const run = async (peers: number) => {
    const cluster = await clusterOf(peers, { blockSize: 256 * 1024 });
    const { sc } = cluster;
    sc.broadcastFiles(url.replace('weights.bin', ''));
    const sums = await sc
      .range(0, 6, 1, 6)
      .map(async () => checksum(new Uint8Array(await (await fetch(url)).arrayBuffer())))
      .collect();
    expect(sums).toEqual(Array(6).fill(checksum(weights)));
    const { broadcasts } = await sc.status();
    await Promise.all(cluster.peers.map((peer) => peer.leave()));
    return broadcasts.map(({ driverSentBytes, executors }) => ({
      driverSentBytes,
      executors: executors.length,
    }));
  };
  expect(await run(3)).toEqual([{ driverSentBytes: weights.length, executors: 3 }]);
  expect(await requestsFor(url)).toHaveLength(1);
  expect(await run(1)).toEqual([{ driverSentBytes: 0, executors: 1 }]);
});

test('the dashboard shows a fetched file as a broadcast, with no figure that counts tasks', async () => {
  const sc = await contextForTest({ workers: 1 });
  const page = new DashboardPage(sc);
  sc.broadcastFiles('/model/', new File(['weights'], 'a.bin'));
  await sc.range(1).foreach(async () => void (await fetch('/model/a.bin')));
  await page.expectText('[data-broadcast] h3').toBe('model/a.bin');
  await page.expectText('[data-broadcast] p').toMatch(/^A file that tasks fetch\./);
  await page.expectFigures('[data-broadcast]').not.toHaveProperty('Saved');
});

describe('what lies outside the prefix', () => {
  /** A secret beside a public folder, and ways to write its URL. */
  async function secretBeside(folder: string) {
    const open = await serve(`${folder}/public/a.txt`, 'open');
    const secret = await serve(`${folder}/secret.txt`, 'secret');
    const sibling = await serve(`${folder}/public-not/secret.txt`, 'secret');
    const prefix = open.replace('/a.txt', '');
    const climbs = [
      '../',
      '%2e%2e/',
      '.%2E/',
      '..\\',
      '..%2f',
      '..%5c',
      '%252e%252e/',
      '..;/',
      '%c0%ae%c0%ae/',
    ];
    const urls = [secret, sibling, ...climbs.map((climb) => `${prefix}/${climb}secret.txt`)];
    const requests = async () => [...(await requestsFor(secret)), ...(await requestsFor(sibling))];
    return { open, prefix, urls, requests };
  }

  const WAYS = {
    fetch: async (url: string) => (await fetch(url)).text(),
    import: async (url: string) => String(await import(/* @vite-ignore */ url)),
    XMLHttpRequest: async (url: string) => {
      const request = new XMLHttpRequest();
      request.open('GET', url, false);
      request.send();
      return request.responseText;
    },
  };
  const read = (sc: Context, way: (url: string) => Promise<string>, url: string) =>
    sc.parallelize([url], 1).map(way).collect();

  test('is refused to a task on a peer, in words that name broadcastFiles', async () => {
    const { open, prefix, urls, requests } = await secretBeside('task');
    const { sc } = await clusterOf(1);
    const expectRefusals = async (tried: string[]) => {
      for (const way of Object.values(WAYS)) {
        for (const url of tried) {
          expect(await errorOf(() => read(sc, way, url)), `${way.name} ${url}`).toMatchObject({
            code: 'BAD_INPUT',
            message: expect.stringMatching(/A task asked for http.*sc\.broadcastFiles/),
          });
        }
      }
    };
    await expectRefusals([open]);
    sc.broadcastFiles(prefix);
    expect(await read(sc, WAYS.fetch, open)).toEqual(['open']);
    expect(await read(sc, WAYS.XMLHttpRequest, open)).toEqual(['open']);
    await expectRefusals(urls);
    expect(await requests()).toEqual([]);
  });

  test('is refused to a peer that asks the driver itself', async () => {
    const { open, prefix, urls, requests } = await secretBeside('peer');
    const sc = await contextForTest({ workers: 0 });
    sc.broadcastFiles(prefix);
    const { driver } = await standIn(await sc.invite());
    const locate = async (url: string, context = 0) => (await driver.call('locate', { context, url })).kind;
    expect(await locate(open)).toBe('file');
    const others = [
      '',
      '/',
      '/package.json',
      'tabcluster-job:///package.json',
      `${location.origin}/package.json`,
    ];
    for (const url of [...urls, ...others]) expect(await locate(url), url).toBe('outside');
    expect(await locate(open, 1)).toBe('outside');
    expect(await requests()).toEqual([]);
  });

  test("is any file of the project that a task's module has not named", async () => {
    const { sc } = await clusterOf(1);
    expect(
      await sc
        .range(1)
        .map(async () => readBeside())
        .first(),
    ).toBe('beside the module\n');
    const { driver } = await standIn(await sc.invite());
    const locate = async (name: string) =>
      (await driver.call('locate', { context: 0, url: `tabcluster-job:///e2e/behaviour/imported/${name}` }))
        .kind;
    expect(await locate('beside.txt')).toBe('file');
    for (const name of [
      '',
      'counter.ts',
      'reads-beside.ts',
      'beside.txt/..%2Fcounter.ts',
      '../../../package.json',
    ])
      expect(await locate(name), name).toBe('outside');
  });

  test('is any other server, under the prefix /', async () => {
    const sc = await contextForTest({ workers: 0 });
    sc.broadcastFiles('/');
    const { driver } = await standIn(await sc.invite());
    // The test server would answer with the workbench, and start to compile it.
    const requests = vi.spyOn(globalThis, 'fetch').mockResolvedValue(new Response(null, { status: 404 }));
    onTestFinished(() => requests.mockRestore());
    for (const slashes of ['/', '//', '\\', '/\\', '\t/', './/'])
      await driver.call('locate', {
        context: 0,
        url: `tabcluster-job:///${slashes}other.invalid/secret.txt`,
      });
    expect(new Set(requests.mock.calls.map(([url]) => (url as URL).origin))).toEqual(
      new Set([location.origin]),
    );
  });

  test('is fetched by the task itself with allowNetwork, while the prefix still comes from the driver', async () => {
    const { open, prefix, urls } = await secretBeside('allowed');
    const sc = await contextForTest({ workers: 1, allowNetwork: true });
    sc.broadcastFiles(prefix, new File(['from the driver'], 'a.txt'));
    for (const way of [WAYS.fetch, WAYS.XMLHttpRequest]) {
      expect(await read(sc, way, urls[0] as string)).toEqual(['secret']);
      expect(await read(sc, way, open)).toEqual(['from the driver']);
    }
  });
});
