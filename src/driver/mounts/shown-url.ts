import { PROJECT_URL, projectFileAt } from '../../core/mounts.ts';
import { nameOfUrl } from '../../platform/http/url-name.ts';

/** What messages and the dashboard call a mounted file: its URL without the query, or its path in the project. */
export function shownUrl(url: string): string {
  const name = nameOfUrl(url);
  if (!name.startsWith(PROJECT_URL)) return name;
  return projectFileAt(name.slice(PROJECT_URL.length)).replace(/^.*node_modules\//, '');
}
