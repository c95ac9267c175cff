import { encode } from 'uqr';
import { CLUSTER, type Context } from '../../../driver/context.ts';

export interface Invitation {
  link: string;
  /** The same invite at this page's own address, where a tab shares this browser's block cache. */
  localLink: string;
  /** Whether another machine could open `link`. */
  isReachable: boolean;
  qr: { size: number; path: string };
}

export async function invitationTo(sc: Context): Promise<Invitation> {
  const link = await sc.invite();
  const { pathname, hash } = new URL(link);
  const { size, data } = encode(link, { border: 4 });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')));
  return {
    link,
    localLink: new URL(pathname + hash, location.href).href,
    isReachable: await sc[CLUSTER].peers.isReachable(),
    qr: { size, path: squares.join('') },
  };
}
