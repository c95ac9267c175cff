import type { Lab } from '../lab.ts';
import { compare, type Finding, type Row, type Side, type Timed } from '../row.ts';
import type { Workload } from '../workload.ts';

const MIB = 2 ** 20;

/** A driver with no workers of its own, and peers of one worker, each in its own tab and linked by WebRTC. */
async function cluster(
  lab: Lab,
  options: { peers: number; bytes?: number; cacheBudget?: number },
): Promise<Workload & { peers: Workload[] }> {
  const driver = await lab.open('driver', { ...options, workers: 0 });
  const { answer: link } = await driver.side('invite', '').run();
  const peers: Workload[] = [];
  while (peers.length < options.peers) {
    const peer = await lab.open('peer', { link });
    peers.push(peer);
    const { answer } = await peer.side('link', '').run();
    if (answer !== 'webrtc')
      throw new Error('WebRTC did not connect. It needs a network interface other than loopback.');
  }
  return { ...driver, peers };
}

function sending({ side }: Workload, label: string): Side {
  return { label, run: () => side('renew', '').run().then(side('send', '').run) };
}

export const peerRows: Row[] = [
  {
    name: 'table',
    work: 'a table of 1M entries made readable in two workers, building included',
    async run(lab) {
      const findings: Finding[] = [];
      for (const values of ['numbers', 'strings']) {
        const { side } = await lab.open('table', { entries: 1e6, values });
        const target = values === 'numbers' ? { must: 2, aim: 5 } : {};
        const sides = [
          side('ours', `broadcastMap of ${values}`),
          side('rival', 'postMessage of a Map'),
        ] as const;
        findings.push(await compare(...sides, { as: 'faster', rounds: 5, warmUps: 1, ...target }));
        await lab.tidy();
      }
      return findings;
    },
  },
  {
    name: 'wire',
    work: '64 MiB that does not compress, from sc.broadcast until a task on one peer has read it',
    async run(lab) {
      const bytes = 64 * MIB;
      const driver = await cluster(lab, { peers: 1, bytes });
      const { label, run } = sending(driver, 'A broadcast');
      const cachingMs: number[] = [];
      // The peer writes its cache after the transfer, which must not fall into the rival's turn.
      const runAndCache = async (): Promise<Timed> => {
        const timed = await run();
        for (const { side } of driver.peers) cachingMs.push((await side('finishCaching', '').run()).ms);
        return timed;
      };
      await lab.open('bareChannel', { bytes, isSender: false });
      const bare = (await lab.open('bareChannel', { bytes, isSender: true })).side(
        'send',
        'a bare data channel',
      );
      const comparison = { as: 'faster', aim: 0.98, warmUps: 1 } as const;
      const rate = await compare({ label, run: runAndCache }, bare, comparison);
      const caching = { label: "Then writing the peer's cache", unit: ' ms', isHigherBetter: false };
      return [rate, { ...caching, samples: cachingMs.slice(comparison.warmUps) }];
    },
  },
  {
    name: 'upload',
    work: "the driver's upload of a broadcast to 8 peers",
    async run(lab) {
      const findings: Finding[] = [];
      for (const [bytes, blocks] of [
        [15 * MIB, '4 blocks'],
        [2 * MIB, '1 block'],
      ] as const) {
        // The tabs of one browser share a cache, which would hide the exchange.
        const driver = await cluster(lab, { peers: 8, bytes, cacheBudget: 0 });
        const samples: number[] = [];
        for (let round = 0; round < 3; round++) {
          await sending(driver, '').run();
          samples.push((await driver.side('copies', '').run()).answer as number);
        }
        findings.push({
          label: `With ${blocks}`,
          samples,
          unit: ' copies',
          isHigherBetter: false,
          must: 1.5,
          aim: 1.1,
        });
        await lab.tidy();
      }
      return findings;
    },
  },
  {
    name: 'cpu',
    work: 'a CPU-bound job of 32 tasks',
    async run(lab) {
      const one = (await lab.open('driver', { workers: 1 })).side('compute', '1 worker');
      const two = (await lab.open('driver', { workers: 2 })).side('compute', '2 workers');
      const peers = (await cluster(lab, { peers: 2 })).side('compute', '2 peers of 1 worker');
      const comparison = { as: 'faster', must: 1.7, aim: 1.95, rounds: 5, warmUps: 1 } as const;
      return [await compare(two, one, comparison), await compare(peers, one, comparison)];
    },
  },
];
