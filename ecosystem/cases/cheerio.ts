import * as cheerio from 'cheerio';
import type { Context } from 'tabcluster';

const PAGES = [
  '<h2 class="title">Hello &amp; world</h2><a href="/a">A</a>',
  '<ul><li><a href="/b">B<li><a href="/c">C</ul>',
];

function scrape(html: string) {
  const $ = cheerio.load(html);
  return [
    $('h2.title').text(),
    $('a')
      .map((_, link) => $(link).attr('href'))
      .get(),
  ];
}

export const alone = () => PAGES.map(scrape);

export const job = (sc: Context) => sc.parallelize(PAGES, 2).map(scrape).collect();
