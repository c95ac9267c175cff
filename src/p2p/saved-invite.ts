/** What a driver keeps so that its invite still works after it has started again. This is a stored format. */

import * as v from 'valibot';
import { TabclusterError } from '../core/errors.ts';
import type { ProfileFile } from '../platform/platform.ts';
import { MAX_MEMBERS, parseJson } from './signalling/protocol.ts';

const Secret = v.pipe(v.string(), v.regex(/^[\w-]{22,64}$/));

export const SavedInvite = v.object({
  version: v.literal(1),
  /** Proves to the server that the room is this driver's. It is in no link, so no peer can take the room over. */
  key: Secret,
  /** The link's own secret. Null once it has been revoked. */
  secret: v.nullable(Secret),
  /** The latest peers that were sent away. One that was out of reach at the time has not heard so. */
  removed: v.pipe(v.array(v.string()), v.maxLength(MAX_MEMBERS)),
  /** Where `tabcluster run` listened, which is a part of the link. */
  port: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(65_535))),
});
export type SavedInvite = v.InferOutput<typeof SavedInvite>;

export interface InviteStore {
  /** Undefined if none has been saved. */
  load(): SavedInvite | undefined;
  save(invite: SavedInvite): void;
}

export const INVITE_FILE = 'invite.json';

/** A file that is not understood is an error, and is left as it is: a new invite would strand the peers of the old. */
export function inviteStoreIn(file: ProfileFile): InviteStore {
  return {
    load() {
      const text = file.read();
      if (text === undefined) return undefined;
      const saved = parseJson(text);
      if (v.is(SavedInvite, saved)) return saved;
      const problem = `${file.path} is damaged, or was written by a later version of tabcluster.`;
      throw new TabclusterError('BAD_INPUT', `${problem} Delete it to get a new invite.`);
    },
    save: (invite) => file.write(`${JSON.stringify(invite)}\n`),
  };
}
