import { readFile } from 'node:fs/promises';

/** A process's resident memory, now or at its peak. It is 0 where there is no `/proc`. */
export async function statusMiB(pid: number, field: 'VmRSS' | 'VmHWM'): Promise<number> {
  const status = await readFile(`/proc/${pid}/status`, 'utf8').catch(() => '');
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1] ?? 0) / 1024;
}
