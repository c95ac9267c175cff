import markdownit from 'markdown-it';
import type { Context } from 'tabcluster';

const NOTES = [
  '# markdown-it rulezz!',
  '"Quoted" (c) &copy; www.example.com',
  '| a |\n| - |\n| *b* |\n\n```js\nlet x\n```',
];

const renderer = () =>
  markdownit({ linkify: true, typographer: true, highlight: (code) => code.toUpperCase() });

export const alone = () => NOTES.map((note) => renderer().render(note));

export function job(sc: Context) {
  const md = renderer();
  return sc
    .parallelize(NOTES, 2)
    .map((note) => md.render(note))
    .collect();
}
