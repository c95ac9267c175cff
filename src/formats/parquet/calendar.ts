/**
 * Dates and timestamps of Spark 2, and of later versions in their `LEGACY` mode. Those count in the Julian calendar
 * until October 1582, and give a place no local mean time before 1900. A value is rebased: it becomes the one that
 * has the same date and clock time in our calendar.
 */

import type { FileMetaData, SchemaElement } from 'hyparquet';
import {
  dayOf,
  daysOf,
  MICROS_PER_DAY,
  MICROS_PER_SECOND,
  microsInDay,
  timestampAt,
} from '../../columns/calendar.ts';
import type { Long } from '../../columns/types.ts';
import { Unsupported } from './unsupported.ts';
import { isOlder, parquetMrVersion } from './writer-version.ts';

/** Which of a file's values need rebasing. */
export interface LegacyCalendar {
  /** Dates, and timestamps other than INT96. */
  readonly dateTime: boolean;
  readonly int96: boolean;
  /** The writer's time zone. Spark has recorded it since 3.2.1, and takes its session's before that, which is UTC here. */
  readonly zone: string;
}

const FIRST_GREGORIAN_DAY = daysOf(1582, 10, 15);
/** From here on, a timestamp is the same in both calendars and every zone. */
export const FIRST_UNCHANGED_MICROS = daysOf(1900, 1, 1) * MICROS_PER_DAY;
/** The Julian calendar's 1 March of the year 0, in days since 1970. */
const JULIAN_YEAR_ZERO = -719_470;
const DAYS_PER_4_YEARS = 1461;
/** No zone left its local mean time before this. */
const LAST_MEAN_TIME_DAY = daysOf(1800, 1, 1);

export function legacyCalendarOf({
  key_value_metadata: pairs,
  created_by: writer,
}: FileMetaData): LegacyCalendar {
  const spark = (key: string) => pairs?.find((pair) => pair.key === `org.apache.spark.${key}`);
  // Before 2.4.6, Spark recorded its schema and not its version. It then used parquet-mr 1.10 or older.
  const library = parquetMrVersion(writer);
  const isEarly = spark('sql.parquet.row.metadata') && library !== undefined && isOlder(library, '1.11');
  const version = spark('version')?.value ?? (isEarly ? '2' : undefined);
  const isLegacy = (changedIn: string, key: string) =>
    version !== undefined && (isOlder(version, changedIn) || spark(key) !== undefined);
  return {
    dateTime: isLegacy('3.0', 'legacyDateTime'),
    int96: isLegacy('3.1', 'legacyINT96'),
    zone: spark('timeZone')?.value ?? 'UTC',
  };
}

/** Spark never rebases a timestamp without a zone. */
export function needsRebasing(element: SchemaElement, { dateTime, int96 }: LegacyCalendar): boolean {
  const { type, logical_type: logical, converted_type: converted } = element;
  if (type === 'INT96') return int96;
  if (logical?.type === 'TIMESTAMP') return dateTime && logical.isAdjustedToUTC;
  return dateTime && /^(DATE|TIMESTAMP)/.test(logical?.type ?? converted ?? '');
}

/** A 29 February that only the Julian calendar has becomes 1 March, as in Spark. */
export function rebaseDays(days: number): number {
  if (days >= FIRST_GREGORIAN_DAY) return days;
  const sinceZero = days - JULIAN_YEAR_ZERO;
  const year = Math.floor((4 * sinceZero + 3) / DAYS_PER_4_YEARS);
  // Years start in March here, so both calendars have the same months up to the last day.
  return daysOf(year, 3, 1) + sinceZero - Math.floor((DAYS_PER_4_YEARS * year) / 4);
}

export function timestampRebaser(zoneName: string): (timestamp: Long) => Long {
  let zone: Zone | undefined;
  return (timestamp) => {
    if (timestamp >= FIRST_UNCHANGED_MICROS) return timestamp;
    zone ??= new Zone(zoneName);
    const clock = microsInDay(timestamp) + zone.standardOffset;
    const carried = Math.floor(clock / MICROS_PER_DAY);
    const day = rebaseDays(dayOf(timestamp) + carried);
    const micros = clock - carried * MICROS_PER_DAY;
    const rebased = timestampAt(day, micros - zone.offsetAtClock(day, micros));
    if (rebased === undefined) throw new Unsupported('a timestamp is before the year -290,000');
    return rebased;
  };
}

/** A time zone's offsets from UTC, in microseconds. */
class Zone {
  /** Today's offset outside daylight saving time, which Java's old calendar uses for all of history before 1900. */
  readonly standardOffset: number;
  readonly #offsetAt: (ms: number) => number;
  readonly #offsetsByDay = new Map<number, number>();

  constructor(name: string) {
    this.#offsetAt = offsetsOf(name);
    const year = new Date().getUTCFullYear();
    this.standardOffset = Math.min(...[0, 6].map((month) => this.#offsetAt(Date.UTC(year, month))));
  }

  /** The offset when the zone's clocks showed that day and time. */
  offsetAtClock(day: number, micros: number): number {
    const [before, after] = [this.#offsetOnDay(day - 1), this.#offsetOnDay(day + 2)];
    if (before === after) return before;
    const isAfter = this.#offsetAt((day * MICROS_PER_DAY + micros - after) / 1000) === after;
    return isAfter ? after : before;
  }

  #offsetOnDay(day: number): number {
    const key = Math.max(day, LAST_MEAN_TIME_DAY);
    if (!this.#offsetsByDay.has(key))
      this.#offsetsByDay.set(key, this.#offsetAt((key * MICROS_PER_DAY) / 1000));
    return this.#offsetsByDay.get(key) as number;
  }
}

/** Java also names a zone by its offset, as in `GMT+08:00`, which `Intl` does not know. */
function offsetsOf(timeZone: string): (ms: number) => number {
  const fixed = parseOffset(timeZone);
  if (fixed !== undefined) return () => fixed;
  try {
    const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
    return (ms) => parseOffset(format.formatToParts(ms).at(-1)?.value ?? '') as number;
  } catch {
    throw new Unsupported(
      `it has timestamps before 1900 in the time zone ${timeZone}, which is not known here`,
    );
  }
}

function parseOffset(text: string): number | undefined {
  const match = /^(?:Z|GMT|UTC?)?(?:([+-])(\d\d?)(?::?(\d\d))?(?::?(\d\d))?)?$/.exec(text);
  if (!match) return undefined;
  const [hours = 0, minutes = 0, seconds = 0] = match.slice(2).map((part) => Number(part ?? 0));
  return (match[1] === '-' ? -1 : 1) * (3600 * hours + 60 * minutes + seconds) * MICROS_PER_SECOND;
}
