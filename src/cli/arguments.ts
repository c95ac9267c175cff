import { parseArgs } from 'node:util';
import type { Runtime } from '../plugins/module-sources.ts';
import { DEFAULT_LIMITS } from '../server/limits.ts';
import type { SignallingOptions } from '../server/signalling-server.ts';
import { wrongCall } from './exit.ts';
import { iceServerOf, inviteOf, originOf } from './urls.ts';

export const HELP = `Usage:
  tabcluster run JOB.ts [flags] [-- ARG...]   Run a job script, which gets each ARG in args
  tabcluster run QUERY.sql [flags] [-- NAME=VALUE...]
                                              Run SQL statements, with each --file as a view
  tabcluster serve [flags]                    Serve the page and signalling
  tabcluster join URL [flags]                 Lend this machine to the driver of an invite link

Flags of run:
  --example NAME       In place of JOB.ts: a shipped example, such as flights, with the sample data
  --runtime NAME       browser: a headless Chromium or Chrome, the default. node: no browser, and tasks are not confined
  --file PATH          Give the script a file, as files['NAME'], or a folder. May be repeated
  --peers N            Print an invite link, and wait for N peers first
  --block-size BYTES   Size of a broadcast's blocks. Default: 4194304
  --out DIR            Where save() and jobs write. Default: the current folder
  --profile DIR        Keep the invite and named checkpoints in DIR between runs

Flags of join:
  --profile DIR        Keep the block cache in DIR between runs
  --rejoin SECONDS     How long to try to get back to a driver that is out of reach. Default: 120

Flags of run and join:
  --workers N          Number of workers. Default: one for each core
  --allow-network      Let tasks on this machine use the network

Flags of run and serve:
  --port N             Default: 4040 for serve, a free port for run
  --host [ADDR]        Listen on ADDR, or on every interface. Default: loopback only
  --ice-server URL     A STUN or TURN server: stun:HOST or turn:USER:PASSWORD@HOST. May be repeated
  --allow-origin URL   Let pages from that origin invite peers through this server. May be repeated

  -h, --help           Print this text
  -v, --version        Print the version

Set CHROME_PATH to choose the browser.
Exit codes: 0 success, 1 the job failed or the join did, 2 a wrong call.
`;

export interface Address {
  port: number;
  /** `undefined` means every interface. */
  host: string | undefined;
}

export interface Service {
  address: Address;
  signalling: SignallingOptions;
}

export interface JoinCommand {
  name: 'join';
  invite: string;
  profile: string | undefined;
  options: { workers?: number; allowNetwork: boolean; rejoinMs?: number };
}

const RUNTIMES: readonly Runtime[] = ['browser', 'node'];

export interface RunCommand extends Service {
  name: 'run';
  /** How many peers to wait for. Without it, nobody is invited. */
  peers: number | undefined;
  /** A path, or the name of a shipped example. */
  script: string;
  isExample: boolean;
  runtime: Runtime;
  /** What the script gets as `args`. */
  args: string[];
  files: string[];
  out: string;
  profile: string | undefined;
  /** If not, a profile's invite has its say. */
  hasPort: boolean;
  options: { workers?: number; blockSize?: number; allowNetwork: boolean };
}

export type Command =
  { name: 'help' } | { name: 'version' } | ({ name: 'serve' } & Service) | RunCommand | JoinCommand;

const DEFAULT_PORT = 4040;
const EVERY_INTERFACE = '*';

const SERVE_FLAGS = {
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean', short: 'v' },
  port: { type: 'string' },
  host: { type: 'string' },
  'ice-server': { type: 'string' },
  'allow-origin': { type: 'string' },
} as const;

const RUN_FLAGS = {
  ...SERVE_FLAGS,
  runtime: { type: 'string' },
  example: { type: 'string' },
  file: { type: 'string' },
  peers: { type: 'string' },
  workers: { type: 'string' },
  'block-size': { type: 'string' },
  out: { type: 'string' },
  profile: { type: 'string' },
  'allow-network': { type: 'boolean' },
} as const;

const JOIN_FLAGS = {
  workers: RUN_FLAGS.workers,
  profile: RUN_FLAGS.profile,
  rejoin: { type: 'string' },
  'allow-network': RUN_FLAGS['allow-network'],
} as const;

const FLAGS_OF = { run: RUN_FLAGS, serve: SERVE_FLAGS, join: JOIN_FLAGS };
const ALL_FLAGS = { ...RUN_FLAGS, ...JOIN_FLAGS };

type Flag = keyof typeof ALL_FLAGS;
/** Every value given for each flag, in order. */
type Flags = Map<Flag, string[]>;

export function parseCommand(args: readonly string[]): Command {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  // Not strict, because Node's messages for a wrong flag speak of its own API.
  const { tokens, values, positionals } = parseArgs({
    args: withHostValues(args.slice(0, end)),
    options: ALL_FLAGS,
    strict: false,
    tokens: true,
  });
  const rest = args.slice(end + 1);
  const [name = rest.shift(), ...operands] = positionals;
  if (values.help || name === 'help') return { name: 'help' };
  if (values.version) return { name: 'version' };
  if (name !== 'run' && name !== 'serve' && name !== 'join') {
    const problem = name === undefined ? 'Give a command' : `There is no command '${name}'`;
    throw wrongCall(`${problem}. The commands are run, serve and join; see tabcluster --help.`);
  }

  const flags: Flags = new Map();
  for (const token of tokens) {
    if (token.kind !== 'option') continue;
    if (!Object.hasOwn(FLAGS_OF[name], token.name)) {
      throw wrongCall(`${name} has no flag ${token.rawName}. See tabcluster --help.`);
    }
    const flag = token.name as Flag;
    if (ALL_FLAGS[flag].type === 'boolean') {
      if (token.value !== undefined) throw wrongCall(`--${flag} takes no value.`);
    } else if (!token.value || (!token.inlineValue && token.value.startsWith('--'))) {
      throw wrongCall(`--${flag} needs a value. See tabcluster --help.`);
    }
    flags.set(flag, [...(flags.get(flag) ?? []), token.value ?? '']);
  }

  if (name === 'run') return runCommand(flags, operands, rest);
  operands.push(...rest);
  if (name === 'join') return joinCommand(flags, operands);
  if (operands.length > 0) throw wrongCall(`serve takes only flags, but was given '${operands[0]}'.`);
  return { name, ...serviceOf(flags, DEFAULT_PORT) };
}

/** @param args what follows `--`. It starts with the script if that was not named before. */
function runCommand(flags: Flags, operands: string[], args: string[]): RunCommand {
  const [script = args.shift(), extra] = [...(flags.get('example') ?? []), ...operands];
  if (script === undefined)
    throw wrongCall('run needs a job script: tabcluster run JOB.ts, or tabcluster run --example flights');
  if (extra !== undefined) {
    throw wrongCall(
      `run takes one job script, but was also given '${extra}'. Put --file before each data file, and -- before the script's own arguments.`,
    );
  }
  return {
    name: 'run',
    ...serviceOf(flags, 0),
    peers: wholeNumber(flags, 'peers', 0, DEFAULT_LIMITS.maxMembersPerRoom),
    script,
    isExample: flags.has('example'),
    runtime: runtimeOf(flags),
    args,
    files: flags.get('file') ?? [],
    out: flags.get('out')?.at(-1) ?? '.',
    profile: flags.get('profile')?.at(-1),
    hasPort: flags.has('port'),
    options: {
      workers: wholeNumber(flags, 'workers', 0),
      blockSize: wholeNumber(flags, 'block-size', 1),
      allowNetwork: flags.has('allow-network'),
    },
  };
}

function joinCommand(flags: Flags, [invite, extra]: string[]): JoinCommand {
  if (invite === undefined) throw wrongCall('join needs an invite link: tabcluster join URL');
  if (extra !== undefined) throw wrongCall('join takes one invite link, but was given more.');
  const rejoinSeconds = wholeNumber(flags, 'rejoin', 0);
  return {
    name: 'join',
    invite: inviteOf(invite),
    profile: flags.get('profile')?.at(-1),
    options: {
      workers: wholeNumber(flags, 'workers', 1),
      allowNetwork: flags.has('allow-network'),
      rejoinMs: rejoinSeconds && rejoinSeconds * 1000,
    },
  };
}

function runtimeOf(flags: Flags): Runtime {
  const name = flags.get('runtime')?.at(-1) ?? 'browser';
  const runtime = RUNTIMES.find((known) => known === name);
  if (!runtime) throw wrongCall(`--runtime must be ${RUNTIMES.join(' or ')}, but is '${name}'.`);
  return runtime;
}

function serviceOf(flags: Flags, defaultPort: number): Service {
  return {
    address: addressOf(flags, defaultPort),
    signalling: {
      iceServers: (flags.get('ice-server') ?? []).map(iceServerOf),
      allowOrigins: (flags.get('allow-origin') ?? []).map(originOf),
    },
  };
}

function addressOf(flags: Flags, defaultPort: number): Address {
  const host = flags.get('host')?.at(-1) ?? '127.0.0.1';
  return {
    port: wholeNumber(flags, 'port', 0, 65_535) ?? defaultPort,
    host: host === EVERY_INTERFACE ? undefined : host,
  };
}

function wholeNumber(flags: Flags, flag: Flag, least: number, most?: number): number | undefined {
  const text = flags.get(flag)?.at(-1);
  if (text === undefined) return undefined;
  const value = Number(text);
  if (/^\d+$/.test(text) && value >= least && value <= (most ?? Number.MAX_SAFE_INTEGER)) return value;
  const range = most === undefined ? `of ${least} or more` : `from ${least} to ${most}`;
  throw wrongCall(`--${flag} must be a whole number ${range}, but is '${text}'.`);
}

/** `parseArgs` has no optional values, so a bare `--host` is given one. */
function withHostValues(args: readonly string[]): string[] {
  return args.map((arg, index) => {
    const next = args[index + 1];
    const bare = next === undefined || next.startsWith('-') || /\.[cm]?[jt]s$/.test(next);
    return arg === '--host' && bare ? `--host=${EVERY_INTERFACE}` : arg;
  });
}
