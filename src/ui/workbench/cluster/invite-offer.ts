import { encode } from 'uqr';
import { CLUSTER, type Context } from '../../../driver/context.ts';

export interface InviteLink {
  href: string;
  qr: { size: number; path: string };
}

export interface InviteOffer {
  /** One for each of the server's addresses, the likeliest first. */
  links: [InviteLink, ...InviteLink[]];
  /** The same invite at this page's own address, where a tab shares this browser's block cache. */
  localLink: string;
  /** Whether another machine could open the links. */
  isReachable: boolean;
}

export async function offerOf(sc: Context): Promise<InviteOffer> {
  const { peers } = sc[CLUSTER];
  const [first, ...others] = await peers.invite();
  const { pathname, hash } = new URL(first);
  return {
    links: [withQrCode(first), ...others.map(withQrCode)],
    localLink: new URL(pathname + hash, location.href).href,
    isReachable: await peers.isReachable(),
  };
}

function withQrCode(href: string): InviteLink {
  const { size, data } = encode(href, { border: 4 });
  const squares = data.flatMap((row, y) => row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')));
  return { href, qr: { size, path: squares.join('') } };
}
