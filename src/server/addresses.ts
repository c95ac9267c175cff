import type { AddressInfo } from 'node:net';
import { networkInterfaces } from 'node:os';

/** The `address:port` at which this machine reaches a listening server. */
export function localHostOf(bound: AddressInfo): string {
  return hostOf(isEverywhere(bound) ? '127.0.0.1' : bound.address, bound.port);
}

/** Those at which other machines do. None when it listens on loopback only. */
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
  return Object.values(networkInterfaces())
    .flatMap((addresses) => addresses ?? [])
    .filter(({ family, internal }) => family === 'IPv4' && !internal)
    .map(({ address }) => address);
}
