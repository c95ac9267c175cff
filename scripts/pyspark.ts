/** Real PySpark, in a virtual environment of the project's own. */

import { spawnSync } from 'node:child_process';
import { join, resolve } from 'node:path';

export const PYSPARK_VERSION = '4.3.0';

const MIN_PYTHON_MINOR = 11;
const MIN_JAVA = 17;
const IS_WINDOWS = process.platform === 'win32';

/** How to start a Python that can import PySpark. */
export interface PySpark {
  readonly python: string;
  /** Keeps Spark on loopback and in UTC, and its workers on the same Python. */
  readonly env: NodeJS.ProcessEnv;
}

/** Installs PySpark into `.pyspark` unless it is there already. Throws with what to install if it cannot. */
export function ensurePySpark(): PySpark {
  requireJava();
  const folder = resolve('.pyspark');
  const python = IS_WINDOWS ? join(folder, 'Scripts', 'python.exe') : join(folder, 'bin', 'python');
  if (versionOf(python, 'pyspark') !== PYSPARK_VERSION) {
    const base = findPython();
    console.error(`Installing PySpark ${PYSPARK_VERSION} from PyPI into .pyspark. This happens once.`);
    step(
      base,
      ['-m', 'venv', '--clear', folder],
      'Python could not make a virtual environment. On Debian or Ubuntu, install python3-venv.',
    );
    ensurePythonPackages(python, { pyspark: PYSPARK_VERSION });
  }
  // SPARK_HOME would swap the pinned version's JVM side for that of another installation.
  const { SPARK_HOME: _, ...inherited } = process.env;
  const own = { PYSPARK_PYTHON: python, SPARK_LOCAL_IP: '127.0.0.1', TZ: 'UTC', PYTHONUTF8: '1' };
  return { python, env: { ...inherited, ...own, PYTHONHASHSEED: '0', PYTHONDONTWRITEBYTECODE: '1' } };
}

/** Installs those versions of packages, by name, unless that Python has them. */
export function ensurePythonPackages(python: string, versions: Record<string, string>): void {
  for (const [name, version] of Object.entries(versions)) {
    if (versionOf(python, name) === version) continue;
    step(
      python,
      ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', `${name}==${version}`],
      `pip could not install ${name}. Check that it can reach PyPI, and try again.`,
    );
  }
}

function versionOf(python: string, name: string): string | undefined {
  return outputOf(python, '-c', `import importlib.metadata as m; print(m.version('${name}'))`);
}

function requireJava(): void {
  const java = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, 'bin', 'java') : 'java';
  const major = Number(outputOf(java, '-version')?.match(/version "(\d+)/)?.[1]);
  if (major >= MIN_JAVA) return;
  throw new Error(
    `PySpark needs Java ${MIN_JAVA} or later, on PATH or under JAVA_HOME. Install it, for example with ` +
      `"apt install default-jre-headless" or "brew install openjdk@${MIN_JAVA}".`,
  );
}

function findPython(): string {
  const found = ['python3', 'python'].find(
    (name) => Number(outputOf(name, '--version')?.match(/^Python 3\.(\d+)/)?.[1]) >= MIN_PYTHON_MINOR,
  );
  if (found) return found;
  throw new Error(
    `PySpark needs Python 3.${MIN_PYTHON_MINOR} or later on PATH. Install it, for example with ` +
      '"apt install python3 python3-venv" or "brew install python".',
  );
}

/** `undefined` if the command is missing or fails. Java prints its version on stderr. */
function outputOf(command: string, ...args: string[]): string | undefined {
  const { status, stdout, stderr } = spawnSync(command, args, { encoding: 'utf8' });
  return status === 0 ? (stdout || stderr).trim() : undefined;
}

/** Runs a command with its output on stderr, and throws `failure` if it fails. */
export function step(command: string, args: string[], failure: string): void {
  const { status } = spawnSync(command, args, { stdio: ['ignore', process.stderr, process.stderr] });
  if (status !== 0) throw new Error(failure);
}
