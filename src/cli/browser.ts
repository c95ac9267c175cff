import { accessSync, constants, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';
import type { LaunchOptions } from 'playwright-core';
import { TabclusterError } from '../core/errors.ts';

const COMMANDS = [
  'chromium',
  'chromium-browser',
  'google-chrome-stable',
  'google-chrome',
  'chrome',
  'microsoft-edge',
];

/** The path of a Chromium or Chrome: `CHROME_PATH`, then `PATH`, the usual places and Playwright's download. */
export async function findBrowser(env: NodeJS.ProcessEnv = process.env): Promise<string> {
  const chosen = env.CHROME_PATH;
  if (chosen) {
    if (isProgram(chosen)) return chosen;
    throw new TabclusterError(
      'BAD_INPUT',
      `CHROME_PATH is ${chosen}, which is not a program. Set it to the executable of Chromium or Chrome, or unset it.`,
    );
  }
  const installed = [...onPath(env), ...usualPlaces(env)].find(isProgram);
  if (installed) return installed;

  const { chromium } = await import('playwright-core');
  const downloaded = chromium.executablePath();
  if (isProgram(downloaded)) return downloaded;
  throw new TabclusterError(
    'BAD_INPUT',
    `No Chromium or Chrome was found. Install one with \`${installCommand()}\` or ` +
      '`npx playwright-core install chromium`, or set CHROME_PATH to the executable of one.',
  );
}

/**
 * How the command line, the tests and the benchmarks start the browser.
 * @param hostRules more rules for `--host-resolver-rules`, of which Chromium heeds only the last
 */
export async function launchOptions(hostRules: readonly string[] = []): Promise<LaunchOptions> {
  return {
    executablePath: await findBrowser(),
    headless: true,
    // Playwright turns the sandbox off unless asked, and Chromium refuses to start with it as root.
    chromiumSandbox: process.getuid?.() !== 0,
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-domain-reliability',
      '--disable-gpu',
      '--disable-quic',
      '--disable-sync',
      '--no-pings',
      // Even with all of the above, Chromium asks Google for components and for its signed-in accounts.
      '--component-updater=url-source=data:',
      '--gaia-url=https://accounts.invalid',
      `--host-resolver-rules=${['MAP *.invalid ^NOTFOUND', ...hostRules].join(', ')}`,
    ],
  };
}

function onPath(env: NodeJS.ProcessEnv): string[] {
  const folders = (env.PATH ?? '').split(delimiter).filter((folder) => folder !== '');
  const extension = process.platform === 'win32' ? '.exe' : '';
  return COMMANDS.flatMap((command) => folders.map((folder) => join(folder, command + extension)));
}

function usualPlaces(env: NodeJS.ProcessEnv): string[] {
  switch (process.platform) {
    case 'darwin':
      return ['Chromium', 'Google Chrome', 'Microsoft Edge'].flatMap((name) =>
        ['/Applications', join(homedir(), 'Applications')].map((folder) =>
          join(folder, `${name}.app`, 'Contents/MacOS', name),
        ),
      );
    case 'win32':
      return [
        'Chromium/Application/chrome.exe',
        'Google/Chrome/Application/chrome.exe',
        'Microsoft/Edge/Application/msedge.exe',
      ].flatMap((program) =>
        [env.LOCALAPPDATA, env.PROGRAMFILES, env['PROGRAMFILES(X86)']].flatMap((folder) =>
          folder ? [join(folder, program)] : [],
        ),
      );
    default:
      return [
        '/usr/bin/chromium',
        '/usr/bin/chromium-browser',
        '/usr/bin/google-chrome',
        '/opt/google/chrome/chrome',
        '/snap/bin/chromium',
        '/opt/microsoft/msedge/msedge',
      ];
  }
}

function installCommand(): string {
  if (process.platform === 'darwin') return 'brew install --cask google-chrome';
  if (process.platform === 'win32') return 'winget install Google.Chrome';
  return 'sudo apt install chromium';
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
