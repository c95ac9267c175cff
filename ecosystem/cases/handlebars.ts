import Handlebars from 'handlebars';
import type { Context } from 'tabcluster';

const PEOPLE = [
  { name: 'Alan', kids: [{ name: 'Jimmy' }, { name: '<Sally>' }] },
  { name: 'Nils', kids: [] },
];

function compile() {
  Handlebars.registerHelper('loud', (text) => text.toUpperCase());
  return Handlebars.compile('{{loud name}} has {{#each kids}}{{name}} {{else}}nobody{{/each}}');
}

export const alone = () => PEOPLE.map((person) => compile()(person));

export function job(sc: Context) {
  const template = compile();
  return sc
    .parallelize(PEOPLE, 2)
    .map((person) => template(person))
    .collect();
}
