import Fuse from 'fuse.js';
import type { Context } from 'tabcluster';

const BOOKS = [
  { title: "Old Man's War", author: { name: 'John Scalzi' } },
  { title: 'The Lock Artist', author: { name: 'Steve Hamilton' } },
  { title: 'Right Ho Jeeves', author: { name: 'P.D. Woodhouse' } },
];
const QUERIES = ['jon', 'lok artst', 'jeves', 'zzzz'];

const index = () => new Fuse(BOOKS, { keys: ['title', 'author.name'], includeScore: true });

export const alone = () => QUERIES.map((query) => index().search(query));

export function job(sc: Context) {
  const fuse = sc.broadcast(index());
  return sc
    .parallelize(QUERIES, 2)
    .map((query) => fuse.value.search(query))
    .collect();
}
