import { once } from 'node:events';
import { createInterface } from 'node:readline';
import type { Lan } from '../../scripts/lan/lan.ts';
import { compare, type Finding, type Row, type Side, type Timed } from '../row.ts';
import type { Workload } from '../workload.ts';

const MEGABITS = 50;
const SLOW_MEGABITS = 4;
const TCP_PORT = 5001;

/** Sends to each connection as many bytes as the argument says. */
const TCP_SENDER = `
const bytes = Buffer.alloc(Number(process.argv[1]));
net.createServer((socket) => socket.on('data', () => socket.write(bytes))).listen(${TCP_PORT}, () => console.log());`;
/** For each line of input, asks the sender at the argument's address for its bytes, and prints the time and their count. */
const TCP_RECEIVER = `
const socket = net.connect(${TCP_PORT}, process.argv[1]);
let start, answer;
process.stdin.on('data', () => {
  [start, answer] = [performance.now(), 0];
  socket.write('?');
});
socket.on('data', ({ length }) => {
  answer += length;
  if (answer >= Number(process.argv[2])) console.log(JSON.stringify({ ms: performance.now() - start, answer }));
});`;

/**
 * A transfer over a connection that stays open, as a link does. It has hosts 3 and 4 to itself: TCP fills its queue until
 * that drops packets, and on the link's hosts those would include the link's pings.
 */
async function overTcp(lan: Lan, bytes: number): Promise<Side> {
  const sender = lan.host(3).spawn(process.execPath, '-e', TCP_SENDER, `${bytes}`);
  await once(sender.stdout, 'data');
  const receiver = lan.host(4).spawn(process.execPath, '-e', TCP_RECEIVER, lan.host(3).address, `${bytes}`);
  const lines = createInterface(receiver.stdout);
  return {
    label: 'TCP',
    async run() {
      receiver.stdin.write('\n');
      const [line] = await once(lines, 'line');
      return JSON.parse(line);
    },
  };
}

function broadcasting({ side }: Workload, label: string, how = 'send'): Side {
  return { label, run: () => side('renew', '').run().then(side(how, '').run) };
}

export const linkRows: Row[] = [
  {
    name: 'lan-broadcast',
    work: `32 MB that does not compress, from sc.broadcast until a task on one peer has read it, at ${MEGABITS} Mbit/s`,
    async run(lab) {
      const bytes = 32e6;
      const findings: Finding[] = [];
      for (const [roundTripMs, must] of [
        [20, 0.9],
        [80, 0.75],
      ] as const) {
        const hosts = await lab.openLan(4, { megabits: MEGABITS, roundTripMs });
        const driver = await hosts.open(1, 'driver', { workers: 0, peers: 1, bytes });
        await hosts.join(2, driver);
        const ours = broadcasting(driver, `A broadcast with a round trip of ${roundTripMs} ms`);
        const comparison = { as: 'faster', must, aim: 0.98, rounds: 3, warmUps: 0 } as const;
        findings.push(await compare(ours, await overTcp(hosts.lan, bytes), comparison));
        await lab.tidy();
      }
      return findings;
    },
  },
  {
    name: 'lan-slow-link',
    work: `32 MB until a peer at ${MEGABITS} Mbit/s has read it, just after one at ${SLOW_MEGABITS} Mbit/s has joined`,
    async run(lab) {
      const hosts = await lab.openLan(3, { megabits: MEGABITS, roundTripMs: 20 });
      await hosts.lan.host(3).set({ megabits: SLOW_MEGABITS });
      const driver = await hosts.open(1, 'driver', { workers: 0, peers: 2, bytes: 32e6 });
      await hosts.join(2, driver);
      const alone = broadcasting(driver, 'alone', 'sendToFirst');
      const shares: unknown[] = [];
      const run = async (): Promise<Timed> => {
        const slow = await hosts.join(3, driver);
        const timed = await alone.run();
        shares.push((await driver.side('peersWithTasks', '').run()).answer);
        await slow.side('leave', '').run();
        await slow.page.context().close();
        return timed;
      };
      const comparison = { as: 'its time', must: 1.3, aim: 1.05, rounds: 3, warmUps: 0 } as const;
      const finding = await compare({ label: 'With the slow peer', run }, alone, comparison);
      const rounds = shares.filter((count) => count === 2).length;
      return [
        { ...finding, detail: `${finding.detail}; the slow peer was given a task in ${rounds} rounds` },
      ];
    },
  },
];
