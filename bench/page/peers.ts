import { blockCacheUsage } from '../../src/blocks/idb-cache.ts';
import { createContext, joinCluster } from '../../src/index.ts';
import type { Sides } from './main.ts';

const FRAME_BYTES = 64 * 1024;
const BUFFERED_BYTES = 1024 * 1024;

/** Bytes that do not compress, and that no cache has seen. */
export function noise(length: number): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(length);
  for (let start = 0; start < length; start += 65_536)
    crypto.getRandomValues(bytes.subarray(start, start + 65_536));
  return bytes;
}

function collatzSteps(start: number): number {
  let steps = 0;
  for (let value = start; value > 1; steps++) value = value % 2 === 0 ? value / 2 : 3 * value + 1;
  return steps;
}

interface Driver {
  workers: number;
  peers?: number;
  bytes?: number;
  cacheBudget?: number;
}

export async function driver({ workers, peers = 0, bytes = 0, cacheBudget }: Driver): Promise<Sides> {
  const sc = await createContext({ workers, cacheBudget, speculation: false });
  let payload = new Uint8Array(0);
  let peersWithTasks = 0;
  return {
    invite: () => sc.invite(),
    renew() {
      payload = noise(bytes);
    },
    async send() {
      const shared = sc.broadcast(payload);
      const lengths = await sc
        .range(0, peers, 1, peers)
        .map(() => shared.value.length)
        .collect();
      return lengths.reduce((a, b) => Math.min(a, b));
    },
    /** Until the first of the peers that each have a task has read the broadcast. */
    async sendToFirst() {
      const shared = sc.broadcast(payload);
      const ids = new Set<string>();
      const over = new AbortController();
      const subscriptions = [
        sc.on('task-started', ({ executorId }) => ids.add(executorId)),
        sc.on('task-ended', ({ outcome }) => outcome === 'succeeded' && over.abort()),
      ];
      const rdd = sc.range(0, peers, 1, peers).map(() => shared.value.length);
      await rdd.collect({ signal: over.signal }).catch((thrown: unknown) => {
        if (!over.signal.aborted) throw thrown;
      });
      for (const unsubscribe of subscriptions) unsubscribe();
      peersWithTasks = ids.size;
      return payload.length;
    },
    peersWithTasks: () => peersWithTasks,
    async copies() {
      const last = (await sc.status()).broadcasts.at(-1);
      if (last?.executors.length !== peers) throw new Error('The broadcast did not reach every peer.');
      return last.driverSentBytes / last.bytes;
    },
    compute: () => sc.range(1, 1.5e6).map(collatzSteps).sum(),
  };
}

export async function peer({ link }: { link: string }): Promise<Sides> {
  const membership = await joinCluster(link, { workers: 1 });
  const atStart = (await blockCacheUsage()).bytes;
  return {
    link: async () => (await membership.activity()).link,
    leave: () => membership.leave(),
    async finishCaching() {
      const { receivedBytes } = await membership.activity();
      while ((await blockCacheUsage()).bytes - atStart < receivedBytes)
        await new Promise((resolve) => setTimeout(resolve, 20));
    },
  };
}

/** One end of a data channel with nothing on top. The two ends are two pages, which meet on a BroadcastChannel. */
export async function bareChannel({ bytes, isSender }: { bytes: number; isSender: boolean }): Promise<Sides> {
  const connection = new RTCPeerConnection({ iceServers: [] });
  const channel = connection.createDataChannel('bare', { negotiated: true, id: 0 });
  const meeting = new BroadcastChannel('bare-channel');
  connection.onicecandidate = ({ candidate }) =>
    candidate ?? meeting.postMessage(connection.localDescription?.toJSON());
  meeting.onmessage = async ({ data }) => {
    await connection.setRemoteDescription(data);
    if (!isSender) await connection.setLocalDescription();
  };
  const next = (name: string): Promise<Event> =>
    new Promise((resolve) => channel.addEventListener(name, resolve, { once: true }));
  channel.binaryType = 'arraybuffer';
  if (!isSender) {
    let received = 0;
    channel.onmessage = ({ data }) => {
      received += data.byteLength;
      if (received < bytes) return;
      channel.send(String(received));
      received = 0;
    };
    return {};
  }
  await Promise.all([next('open'), connection.setLocalDescription()]);
  const payload = noise(bytes);
  channel.bufferedAmountLowThreshold = BUFFERED_BYTES / 2;
  return {
    async send() {
      const acknowledged = next('message');
      for (let start = 0; start < bytes; start += FRAME_BYTES) {
        if (channel.bufferedAmount > BUFFERED_BYTES) await next('bufferedamountlow');
        channel.send(payload.subarray(start, start + FRAME_BYTES));
      }
      return Number(((await acknowledged) as MessageEvent).data);
    },
  };
}
