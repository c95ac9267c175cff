/** The module that is exported as `F`: the column functions, and `broadcast`. */

import { badArgument } from '../driver/arguments.ts';
import { DataFrame } from './dataframe.ts';

export * from './expressions/functions.ts';
export { Window } from './expressions/window-spec.ts';

/** Asks for this side of a join to be sent to every executor, so that the other side is not shuffled. */
export function broadcast(frame: DataFrame): DataFrame {
  if (!(frame instanceof DataFrame)) throw badArgument('What F.broadcast is given', 'a DataFrame', frame);
  return frame.hint('broadcast');
}
