import { createHash } from 'node:crypto';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const CHECKOUT = fileURLToPath(new URL('..', import.meta.url));

/** Outside the checkout, so that nothing in it can resolve to the checkout's own node_modules. */
export const INSTALLS = join(
  tmpdir(),
  `tabcluster-consumers-${createHash('sha256').update(CHECKOUT).digest('hex').slice(0, 8)}`,
);

export const TARBALL = join(INSTALLS, 'tabcluster.tgz');
/** A copy of apps/, with its bundlers and the tarball installed. */
export const APPS = join(INSTALLS, 'apps');
/** Projects that depend on nothing but the package. */
export const FROM_TARBALL = join(INSTALLS, 'from-tarball');
export const FROM_GIT = join(INSTALLS, 'from-git');
