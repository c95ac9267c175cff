import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';
import { defaultInterface } from './default-route.ts';

/** The `address:port` at which this machine reaches a listening server. */
export function localHostOf(bound: AddressInfo): string {
  return hostOf(isEverywhere(bound) ? '127.0.0.1' : bound.address, bound.port);
}

/** Each `address:port` at which other machines reach a server, that of the default route first. None on loopback. */
export function networkHostsOf(bound: AddressInfo): string[] {
  if (bound.address === '::1' || bound.address.startsWith('127.')) return [];
  const addresses = isEverywhere(bound) ? networkAddresses() : [bound.address];
  return addresses.map((address) => hostOf(address, bound.port));
}

function isEverywhere({ address }: AddressInfo): boolean {
  return address === '::' || address === '0.0.0.0';
}

function hostOf(address: string, port: number): string {
  return `${address.includes(':') ? `[${address}]` : address}:${port}`;
}

function networkAddresses(): string[] {
  const found = Object.entries(networkInterfaces())
    .flatMap(([name, addresses = []]) => addresses.map((address) => ({ name, ...address })))
    .filter(({ family, internal }) => family === 'IPv4' && !internal);
  const preferred = found.length > 1 ? defaultInterface() : undefined;
  const rank = ({ name, address }: { name: string; address: string }): number =>
    name === preferred || address === preferred ? 0 : 1;
  return found.sort((a, b) => rank(a) - rank(b)).map(({ address }) => address);
}
