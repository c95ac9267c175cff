/** Reads a release's copy of docs/public-surface.md. */

/** The code block under each heading, by the heading without its backticks. */
export function sectionsOf(page: string): Map<string, string> {
  const sections = page.matchAll(/^## (.+)\n\n```\w+\n([\s\S]*?)^```/gm);
  return new Map(Array.from(sections, ([, title = '', text = '']) => [title.replaceAll('`', ''), text]));
}

export function sectionOf(page: string, title: string): string {
  const text = sectionsOf(page).get(title);
  if (text === undefined) throw new Error(`The page of the public surface has no section "${title}".`);
  return text;
}
