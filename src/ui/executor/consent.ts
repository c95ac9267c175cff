import * as v from 'valibot';

/** What the visitor of the join page has agreed to, and who this tab then was. This is a stored format. */
export const Consent = v.object({
  version: v.literal(1),
  invite: v.string(),
  driver: v.object({ name: v.string(), host: v.string() }),
  workers: v.number(),
  identity: v.object({ key: v.string(), token: v.string() }),
});
export type Consent = v.InferOutput<typeof Consent>;
