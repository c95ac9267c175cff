import { expect, test } from 'vitest';
import { inBsdTable, inLinuxTable, inWindowsTable } from './default-route.ts';

// In each table a VPN covers the default route with two halves of it, and a second default route ranks lower.

test("finds the default route in Linux's table", () => {
  const table = `Iface	Destination	Gateway 	Flags	RefCnt	Use	Metric	Mask		MTU	Window	IRTT
tun0	00000000	0100080A	0003	0	0	0	00000080	0	0	0
wlan0	00000000	0101A8C0	0003	0	0	600	00000000	0	0	0
eth0	00000000	0101A8C0	0003	0	0	100	00000000	0	0	0
tun0	00000080	0100080A	0003	0	0	0	00000080	0	0	0
`;
  expect([inLinuxTable(table), inLinuxTable(table.split('wlan0')[0] ?? '')]).toEqual(['eth0', undefined]);
});

test("finds the default route in macOS's table", () => {
  const table = `Destination        Gateway            Flags               Netif Expire
0/1                10.8.0.1           UGScg               utun4
default            192.168.1.1        UGScg                 en0
default            link#18            UCSIg           bridge100      !
`;
  expect([inBsdTable(table), inBsdTable('')]).toEqual(['en0', undefined]);
});

test("finds the default route in Windows's table", () => {
  const table = `Network Destination        Netmask          Gateway       Interface  Metric\r
          0.0.0.0          0.0.0.0      192.168.1.1     192.168.1.31     50\r
          0.0.0.0          0.0.0.0      192.168.1.1     192.168.1.30     25\r
          0.0.0.0        128.0.0.0         10.8.0.1         10.8.0.6      3\r
`;
  expect([inWindowsTable(table), inWindowsTable('')]).toEqual(['192.168.1.30', undefined]);
});
