import { messageOf } from '../../../core/errors.ts';
import { CLUSTER, type Context } from '../../../driver/context.ts';
import { SavedInvite } from '../../../p2p/saved-invite.ts';
import { TabMemory } from '../../tab-memory.ts';

/** Makes this page's invite outlast a reload. One from before a reload is opened again, so that its peers return. */
export function keepInvite(sc: Context): void {
  const { peers, events } = sc[CLUSTER];
  const memory = new TabMemory('tabcluster-invite', SavedInvite);
  peers.store = { load: () => memory.read(), save: (invite) => memory.write(invite) };
  if (memory.read()?.secret)
    peers
      .invite()
      .catch((thrown: unknown) =>
        events.log('warn', `The earlier invite is not open yet. ${messageOf(thrown)}`),
      );
}
