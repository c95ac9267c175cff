/** How long a download's object URL is kept. The browser reads it some time after the click, and does not say when. */
const URL_LIFE_MS = 60_000;

export function download(name: string, content: Blob): void {
  // With any other type, the browser would add to the name the extension that it thinks suits the content.
  const href = URL.createObjectURL(new Blob([content], { type: 'application/octet-stream' }));
  Object.assign(document.createElement('a'), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), URL_LIFE_MS);
}
