import { spreadBroadcast } from '../../src/simulation/scale.ts';
import { type Finding, figure, type Row } from '../row.ts';

export const spreadRows: Row[] = [
  {
    name: 'spread',
    work: 'SIMULATED: 64 MiB in 16 blocks, to many peers with links of 8 MiB/s',
    async run() {
      const findings: Finding[] = [];
      for (const peers of [10, 100, 1000]) {
        const { spreadMs, directMs, driverCopies } = await spreadBroadcast(peers, 16);
        findings.push({
          label: `${peers} simulated peers against the driver sending to each`,
          samples: [directMs / spreadMs],
          unit: '× faster',
          isHigherBetter: true,
          detail: `${figure(spreadMs / 1000)} s against ${figure(directMs / 1000)} s; the driver sent ${figure(driverCopies)} copies`,
        });
      }
      return findings;
    },
  },
];
