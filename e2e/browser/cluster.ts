/** A driver and its peers in one page, joined through the test server's signalling. */

import {
  type Context,
  type ContextOptions,
  type JoinOptions,
  joinCluster,
  type Membership,
} from 'tabcluster';
import { onTestFinished, vi } from 'vitest';
import { contextForTest } from '../behaviour/shared-context.ts';

export function refuseWebRtc(): void {
  vi.stubGlobal(
    'RTCPeerConnection',
    class {
      constructor() {
        throw new DOMException('WebRTC is turned off.', 'NotSupportedError');
      }
    },
  );
}

export async function addPeer(sc: Context, options?: JoinOptions): Promise<Membership> {
  const peer = await joinCluster(await sc.invite(), { workers: 1, ...options });
  onTestFinished(() => peer.leave());
  return peer;
}

/** A driver with no workers, on which any failed task fails its job. */
export async function clusterOf(count: number, options?: ContextOptions) {
  const sc = await contextForTest({ workers: 0, maxFailures: 1, speculation: false, ...options });
  sc.setLogLevel('off');
  const peers = await Promise.all(Array.from({ length: count }, () => addPeer(sc)));
  return { sc, peers };
}

export { logOf, nextEvent } from '../behaviour/shared-context.ts';

/** Bytes that do not compress, and that no earlier test has left in the cache. */
export function noise(length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  for (let start = 0; start < length; start += 65_536)
    crypto.getRandomValues(bytes.subarray(start, start + 65_536));
  return bytes;
}

export function checksum(bytes: Uint8Array): number {
  return bytes.reduce((sum, byte) => (sum * 31 + byte) >>> 0, 0);
}

/** Each task's checksum of a broadcast. */
export function checksumsOf(sc: Context, shared: { value: Uint8Array }, tasks: number): Promise<number[]> {
  return sc
    .range(0, tasks, 1, tasks)
    .map(() => checksum(shared.value))
    .collect();
}
