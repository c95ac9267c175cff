/** The code blocks of docs/apps.md, by their heading and language, such as `Peers (js)`. */
export function appSamplesIn(page: string): Record<string, string> {
  const samples: Record<string, string> = {};
  for (const section of page.split(/^## /m)) {
    for (const [, language, code = ''] of section.matchAll(/^```(js|html|sh)\n(.*?)^```/gms)) {
      const name = `${section.split('\n', 1)[0]} (${language})`;
      if (name in samples) throw new Error(`docs/apps.md has two samples under ${name}.`);
      samples[name] = code;
    }
  }
  return samples;
}
