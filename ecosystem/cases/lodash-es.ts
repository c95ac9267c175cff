import { camelCase, countBy, words } from 'lodash-es';
import type { Context } from 'tabcluster';

const LINES = ['Fred, Barney & Pebbles', 'the-quick_brownFox', 'déjà vu'];

const summarise = (line: string) => [camelCase(line), countBy(words(line), 'length')];

export const alone = () => LINES.map(summarise);

export const job = (sc: Context) => sc.parallelize(LINES, 2).map(summarise).collect();
