import { format } from './format.ts';
import type { ScriptHost } from './job-script.ts';
import { type Table, tableOf } from './table.ts';

/** The browser reads a download's URL some time after the click, and does not say when. */
const DOWNLOAD_URL_LIFE_MS = 60_000;

/** Empties an element, and gives a host that shows a script's output in it. */
export function outputPane(pane: HTMLElement): ScriptHost {
  pane.replaceChildren();
  const print: ScriptHost['print'] = (stream, text) => {
    pane.append(Object.assign(document.createElement('pre'), { className: stream, textContent: text }));
  };
  return {
    print,
    display(value) {
      const table = tableOf(value);
      if (table) pane.append(render(table));
      else print('out', format(value));
    },
    async save(name, content) {
      const href = URL.createObjectURL(content);
      Object.assign(document.createElement('a'), { href, download: name }).click();
      setTimeout(() => URL.revokeObjectURL(href), DOWNLOAD_URL_LIFE_MS);
    },
  };
}

function render({ columns, rows }: Table): HTMLTableElement {
  const rowOf = (tag: 'th' | 'td', texts: string[]) => {
    const row = document.createElement('tr');
    texts.forEach((textContent, column) => {
      const className = columns[column]?.numeric ? 'numeric' : '';
      row.append(Object.assign(document.createElement(tag), { textContent, className }));
    });
    return row;
  };
  const table = document.createElement('table');
  const names = columns.map(({ name }) => name);
  table.createTHead().append(rowOf('th', names));
  const body = table.createTBody();
  for (const row of rows) body.append(rowOf('td', row));
  return table;
}
