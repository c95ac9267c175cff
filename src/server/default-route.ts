import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';

const COMMAND_TIMEOUT_MS = 2000;

/** The interface of the default route with the least metric, in the text of Linux's /proc/net/route. */
export function inLinuxTable(table: string): string | undefined {
  const routes = table.split('\n').map((line) => line.split(/\s+/));
  const defaults = routes.filter(
    ([, destination, , , , , , mask]) => destination === '00000000' && mask === '00000000',
  );
  return defaults.sort((a, b) => Number(a[6]) - Number(b[6]))[0]?.[0];
}

/** The interface of the first default route, in what `netstat -rn -f inet` prints on macOS and the BSDs. */
export function inBsdTable(table: string): string | undefined {
  return /^default\s+\S+\s+\S+\s+(?:\d+\s+)*(\S+)/m.exec(table)?.[1];
}

/** The own address of the default route with the least metric, in what `route print -4` prints on Windows. */
export function inWindowsTable(table: string): string | undefined {
  const defaults = [...table.matchAll(/^\s*0\.0\.0\.0\s+0\.0\.0\.0\s+\S+\s+([\d.]+)\s+(\d+)/gm)];
  return defaults.sort((a, b) => Number(a[2]) - Number(b[2]))[0]?.[1];
}

/**
 * The name or the address of the interface that has this machine's default route, if that can be found out. The
 * routing table is read, since asking where a packet would go names a VPN that has covered the default route.
 */
export function defaultInterface(): string | undefined {
  const outputOf = (command: string, ...args: string[]): string =>
    execFileSync(command, args, { encoding: 'utf8', timeout: COMMAND_TIMEOUT_MS, stdio: 'pipe' });
  try {
    if (process.platform === 'linux') return inLinuxTable(readFileSync('/proc/net/route', 'utf8'));
    if (process.platform === 'win32') return inWindowsTable(outputOf('route', 'print', '-4'));
    return inBsdTable(outputOf('netstat', '-rn', '-f', 'inet'));
  } catch {
    return undefined;
  }
}
