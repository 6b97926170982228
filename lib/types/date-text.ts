export const MINUTE_MS = 60_000;
export const DAY_MS = 86_400_000;

/** The calendar repeats after 400 years, which lets years below 100 avoid `Date.UTC`'s reading of them as 19xx. */
const CYCLE_YEARS = 400;
const CYCLE_MS = 146_097 * DAY_MS;

const DATE_TIME =
  /^(\d{4,6})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?(Z|[+-]\d\d(?::?\d\d){0,2})?( BC)?$/;

export interface DateText {
  /** What the clock shows, as the time of a UTC date. NaN where there is no such day. */
  readonly clock: number;
  /** In milliseconds, if the text has one. */
  readonly offset: number | undefined;
}

/** The time of a UTC date with these fields, or NaN where the calendar has none. Months count from 1. */
export function clockOf(year: number, month: number, day: number, hour = 0, minute = 0, second = 0): number {
  if (!(month >= 1 && month <= 12 && day >= 1 && hour < 24 && minute < 60 && second < 60)) return NaN;
  if (day > 28 && day > daysIn(year, month)) return NaN;
  const cycles = year < 100 ? Math.ceil((100 - year) / CYCLE_YEARS) : 0;
  return Date.UTC(year + cycles * CYCLE_YEARS, month - 1, day, hour, minute, second) - cycles * CYCLE_MS;
}

function daysIn(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

/** Reads the three forms that nearly every cell has, without allocating: a day, a second, a millisecond. Else NaN. */
export function readCommonClock(text: string): number {
  const { length } = text;
  if ((length !== 10 && length !== 19 && length !== 23) || text[4] !== '-' || text[7] !== '-') return NaN;
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  if (length === 10) return clockOf(year, pairAt(text, 5), pairAt(text, 8));
  if (text[10] !== ' ' || text[13] !== ':' || text[16] !== ':') return NaN;
  const clock = clockOf(year, pairAt(text, 5), pairAt(text, 8), pairAt(text, 11), pairAt(text, 14), pairAt(text, 17));
  if (length === 19) return clock;
  return text[19] === '.' ? clock + pairAt(text, 20) * 10 + digitAt(text, 22) : NaN;
}

function digitAt(text: string, index: number): number {
  const digit = text.charCodeAt(index) - 48;
  return digit >= 0 && digit <= 9 ? digit : NaN;
}

function pairAt(text: string, index: number): number {
  return digitAt(text, index) * 10 + digitAt(text, index + 1);
}

/** Reads a date or a timestamp as SQL or ISO 8601 writes it. Digits beyond the millisecond are dropped. */
export function readDateText(text: string): DateText | undefined {
  const match = DATE_TIME.exec(text);
  if (match === null) return undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', offset, era] = match;
  const clock = clockOf(era ? 1 - +year! : +year!, +month!, +day!, +hour, +minute, +second);
  return {
    clock: clock + Number(fraction.padEnd(3, '0').slice(0, 3)),
    offset: offset === undefined ? undefined : readOffset(offset),
  };
}

function readOffset(text: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = text.match(/\d\d/g) ?? [];
  return (text.startsWith('-') ? -1000 : 1000) * (+hours * 3600 + +minutes * 60 + +seconds);
}

export function pad(value: number, width = 2): string {
  return String(value).padStart(width, '0');
}

/** `2024-02-29 10:15:30.250`. */
export function writeClock(clock: number): string {
  const date = new Date(clock);
  const year = date.getUTCFullYear();
  const day = `${year < 0 ? '-' : ''}${pad(Math.abs(year), 4)}-${pad(date.getUTCMonth() + 1)}-${pad(date.getUTCDate())}`;
  const time = `${pad(date.getUTCHours())}:${pad(date.getUTCMinutes())}:${pad(date.getUTCSeconds())}`;
  return `${day} ${time}.${pad(date.getUTCMilliseconds(), 3)}`;
}
