import type { Context } from 'tabcluster';
import * as z from 'zod';

const ROWS = [
  { username: 'billie', xp: 100, email: 'b@example.com', friends: [{ username: 'joe', xp: 1 }] },
  { username: 'x', xp: '7' },
  { username: 'root', xp: -1, email: 'nope' },
  null,
];

function playerSchema() {
  const reserved = new Set(['root']);
  const Player = z.object({
    username: z
      .string()
      .min(2)
      .refine((name) => !reserved.has(name), 'That name is taken')
      .transform((name) => name.toUpperCase()),
    xp: z.coerce.number().nonnegative(),
    email: z.email().optional(),
    get friends() {
      return z.array(Player).default([]);
    },
  });
  return Player;
}

const outcomeOf = ({ success, data, error }) => (success ? data : z.flattenError(error));

export const alone = () => ROWS.map((row) => outcomeOf(playerSchema().safeParse(row)));

export function job(sc: Context) {
  const Player = playerSchema();
  return sc
    .parallelize(ROWS, 2)
    .map((row) => outcomeOf(Player.safeParse(row)))
    .collect();
}
