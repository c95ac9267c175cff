/** Finds the files that a module may fetch in a task: its package's own, and those that a local module names. */

import { existsSync, readFileSync, statSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { urlLiteralsIn } from '../capture/url-literals.ts';
import { type ModuleMount, projectUrlOf } from '../core/mounts.ts';
import { isPackageFile } from '../core/package-file.ts';
import { normalUrl } from '../core/url-prefix.ts';

/** A module with none of these loads no file, so most packages mount nothing. */
const LOADS_FILES = /\bimport\.meta\.url\b|\b(?:fetch|import|importScripts|Worker)\s*\(|\bXMLHttpRequest\b/;
const PACKAGE_FOLDER = /^(?:.*\/)?node_modules\/((?:@[^/]+\/)?[^/]+)\//;

/** @param file the module's name, which is its path from the project's root */
export function mountsOf(path: string, file: string, javaScript: string): ModuleMount[] {
  if (file.endsWith('.json') || !LOADS_FILES.test(javaScript)) return [];
  if (!isPackageFile(file))
    return urlLiteralsIn(javaScript).flatMap((literal) => namedBy(literal, path, file));
  const [folder, installedAs = ''] = PACKAGE_FOLDER.exec(file) ?? [];
  if (folder === undefined) return [];
  const root = path.slice(0, path.length - (file.length - folder.length));
  const { name = installedAs, version = '' } = manifestIn(root);
  return [{ url: projectUrlOf(folder), source: pathToFileURL(root).href, package: { name, version } }];
}

function manifestIn(folder: string): { name?: string; version?: string } {
  const path = join(folder, 'package.json');
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
}

/** As in Vite and webpack, a literal that is no file beside the module may name one in a package. */
function namedBy(literal: string, path: string, file: string): ModuleMount[] {
  const url = normalUrl(literal, projectUrlOf(file))?.replace(/\?.*/s, '');
  if (url === undefined || URL.canParse(literal) || /^[/\\]/.test(literal)) return [];
  const inPackages = literal.startsWith('.') ? [] : (createRequire(path).resolve.paths(literal) ?? []);
  for (const folder of [dirname(path), ...inPackages]) {
    const source = new URL(literal, pathToFileURL(folder + sep));
    const target = /%(?:2f|5c|00)/i.test(source.pathname) ? undefined : fileURLToPath(source);
    const stats = target !== undefined && existsSync(target) && statSync(target);
    if (!target || !stats) continue;
    // Modules name their own folder for all sorts of reasons, which must not hand the project to peers.
    const isPackageFolder = stats.isDirectory() && PACKAGE_FOLDER.test(target.replaceAll(sep, '/'));
    if (url.endsWith('/') ? isPackageFolder : stats.isFile())
      return [{ url, source: pathToFileURL(target).href }];
  }
  return [];
}
