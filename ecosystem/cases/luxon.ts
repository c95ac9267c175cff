import { DateTime } from 'luxon';
import type { Context } from 'tabcluster';

const TIMES = ['2017-05-15T08:30:00Z', '2020-02-29T23:59:00Z', '2021-11-07T06:30:00Z'];

const launch = () => DateTime.fromISO('2016-05-25T09:08:34', { zone: 'America/New_York', locale: 'fr' });
const inZoneOf = (start: DateTime, text: string) =>
  DateTime.fromISO(text).setZone(start.zone).setLocale(start.locale);
const describe = (start: DateTime, time: DateTime) => [
  time.toFormat('d LLLL yyyy HH:mm'),
  time.diff(start, ['months', 'days']).toObject(),
];

export const alone = () => TIMES.map((text) => describe(launch(), inZoneOf(launch(), text)));

export function job(sc: Context) {
  const start = launch();
  return sc
    .parallelize(TIMES, 2)
    .map((text) => describe(start, inZoneOf(start, text)))
    .collect();
}
