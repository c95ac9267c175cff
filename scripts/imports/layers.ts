/** A folder of `src`, or a folder and its entry point. */
export type Layer = string | readonly string[];

/**
 * The layers, lowest first. Each may import only from itself and from those before it.
 * docs/architecture.md says what each is for.
 */
export const LAYERS: readonly Layer[] = [
  'core',
  'capture',
  'package-values',
  'blocks',
  'columns',
  'formats',
  'worker',
  'platform',
  'p2p',
  'driver',
  'simulation',
  ['sql', 'sql.ts'],
  ['ui', 'dashboard.ts'],
  'server',
  'plugins',
  'cli',
];
