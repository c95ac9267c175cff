import { joinCluster } from 'tabcluster';
import { afterEach, expect, test, vi } from 'vitest';
import { cdp } from 'vitest/browser';
import { RpcEndpoint } from '../../src/p2p/rpc.ts';
import { LocalExecutor } from '../../src/worker/local-executor.ts';
import { clusterOf } from './cluster.ts';

const JOINS = 600;
const AT_ONCE = 4;

afterEach(() => {
  vi.unstubAllGlobals();
});

test('600 joins and leaves leave no connection, socket, frame or peer behind', {
  timeout: 600_000,
}, async () => {
  const { sc } = await clusterOf(1);
  const invite = await sc.invite();
  const made: WeakRef<object>[] = [];
  for (const name of ['RTCPeerConnection', 'WebSocket'] as const) {
    const construct = (kind: new (...args: unknown[]) => object, args: unknown[]) => {
      const instance = new kind(...args);
      made.push(new WeakRef(instance));
      return instance;
    };
    vi.stubGlobal(name, new Proxy(globalThis[name] as new () => object, { construct }));
  }
  // Not spies, which would keep what they saw alive.
  for (const owner of [RpcEndpoint, LocalExecutor]) {
    const { close } = owner.prototype;
    owner.prototype.close = function (this: never, reason: string) {
      made.push(new WeakRef(this));
      return close.call(this, reason) as never;
    };
  }

  const turns = Array.from({ length: JOINS }).keys();
  const churn = async () => {
    for (const reply of turns) {
      const peer = await joinCluster(invite, { workers: 1 });
      if (reply % 2 === 0) await peer.leave();
      else sc.removePeer(peer.id);
      await peer.closed;
      // Closed connections count towards Chromium's 500 until they are collected, and links would then be relayed.
      if (reply % 100 === 99) await cdp().send('HeapProfiler.collectGarbage');
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, churn));

  expect(made.length).toBeGreaterThan(4 * JOINS);
  const survivors = async () => {
    await cdp().send('HeapProfiler.collectGarbage');
    return [...new Set(made.flatMap((reference) => reference.deref()?.constructor.name ?? []))];
  };
  await expect.poll(survivors, { timeout: 60_000, interval: 1000 }).toEqual([]);
  expect(document.querySelectorAll('iframe')).toHaveLength(1);
  const { executors } = await sc.status();
  expect(executors.filter(({ alive }) => alive)).toHaveLength(1);
  expect(executors.filter(({ link }) => link === 'webrtc')).toHaveLength(JOINS + 1);
  expect(await sc.range(100).sum()).toBe(4950);
});
