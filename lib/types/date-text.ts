/** A minute in milliseconds. */
export const MINUTE_MS = 60_000;
/** A day in milliseconds. */
export const DAY_MS = 86_400_000;
const HOUR_MS = 3_600_000;
/** What each digit of a second's fraction is worth. */
const DIGIT_MS = [100, 10, 1];

/** The calendar repeats after 400 years. */
const CYCLE_YEARS = 400;
const CYCLE_DAYS = 146_097;
/** The arithmetic below counts from 1 March of the year 0, so that a leap day is the last of its year. */
const DAYS_BEFORE_1970 = 719_468;

/** As far from 1970 as a `Date` reaches. */
export const MAX_TIME = 8.64e15;

/** Whether a date is the first or the last that JavaScript has, which stand for PostgreSQL's infinite dates. */
export function isInfinite(date: Date): boolean {
  return Math.abs(date.getTime()) === MAX_TIME;
}

const DATE_TIME =
  /^(\d{4,6})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.(\d+))?)?)? ?(Z|[+-]\d\d(?::?\d\d){0,2})?( BC)?$/;

const ZONE_AT_END = /:[\d.]+ ?(?:Z|[+-][\d:]+)$/;

interface DateText {
  /** What the clock shows, as the time of a UTC date. NaN where there is no such day. */
  readonly clock: number;
  /** In milliseconds, if the text has one. */
  readonly offset: number | undefined;
  /** The digits after the milliseconds. */
  readonly microseconds: string;
}

/** The time of a UTC date with these fields, or NaN where the calendar has none. Months count from 1. */
export function clockOf(year: number, month: number, day: number, hour = 0, minute = 0, second = 0): number {
  if (!(month >= 1 && month <= 12 && day >= 1 && hour < 24 && minute < 60 && second < 60)) return NaN;
  if (day > 28 && day > daysIn(year, month)) return NaN;
  const clock = daysSince1970(year, month, day) * DAY_MS + ((hour * 60 + minute) * 60 + second) * 1000;
  return Math.abs(clock) <= MAX_TIME ? clock : NaN;
}

/** `Date.UTC` takes several times as long, and reads the years below 100 as 19xx. */
function daysSince1970(year: number, month: number, day: number): number {
  const years = month > 2 ? year : year - 1;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / CYCLE_YEARS);
  return years * 365 + leapDays + daysBefore(month > 2 ? month - 3 : month + 9) + day - 1 - DAYS_BEFORE_1970;
}

/** The days in the first `months` from March on, of which every five have 153. */
function daysBefore(months: number): number {
  return ((153 * months + 2) / 5) | 0;
}

function daysIn(year: number, month: number): number {
  if (month === 2) return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
  return month === 4 || month === 6 || month === 9 || month === 11 ? 30 : 31;
}

/** Reads the three forms that nearly every cell has, without allocating: a day, a second, a millisecond. Else NaN. */
export function readCommonClock(text: string): number {
  const { length } = text;
  if (length === 19) return readSecond(text);
  if (length === 23) return text[19] === '.' ? readSecond(text) + pairAt(text, 20) * 10 + digitAt(text, 22) : NaN;
  if (length !== 10 || text[4] !== '-' || text[7] !== '-') return NaN;
  return clockOf(pairAt(text, 0) * 100 + pairAt(text, 2), pairAt(text, 5), pairAt(text, 8));
}

/** Reads the first 19 characters as `2024-02-29 10:15:30`. */
function readSecond(text: string): number {
  if (text[4] !== '-' || text[7] !== '-' || text[10] !== ' ' || text[13] !== ':' || text[16] !== ':') return NaN;
  const year = pairAt(text, 0) * 100 + pairAt(text, 2);
  return clockOf(year, pairAt(text, 5), pairAt(text, 8), pairAt(text, 11), pairAt(text, 14), pairAt(text, 17));
}

function digitAt(text: string, index: number): number {
  const digit = text.charCodeAt(index) - 48;
  return digit >= 0 && digit <= 9 ? digit : NaN;
}

function pairAt(text: string, index: number): number {
  return digitAt(text, index) * 10 + digitAt(text, index + 1);
}

/** Reads a date or a timestamp as SQL or ISO 8601 writes it. */
export function readDateText(text: string): DateText | undefined {
  return readUsualTimestamp(text) ?? readAnyDateText(text);
}

/** Reads `2024-02-29 10:15:30.25+08`, with any fraction and an optional offset in hours, without a regular expression. */
function readUsualTimestamp(text: string): DateText | undefined {
  const sign = text.length >= 22 ? text[text.length - 3] : undefined;
  const end = sign === '+' || sign === '-' ? text.length - 3 : text.length;
  if (end !== 19 && (end < 21 || text[19] !== '.')) return undefined;
  let clock = readSecond(text);
  for (let at = 20; at < end; at++) clock += digitAt(text, at) * (DIGIT_MS[at - 20] ?? 0);
  const offset = end === text.length ? undefined : pairAt(text, end + 1) * (sign === '-' ? -HOUR_MS : HOUR_MS);
  if (Number.isNaN(clock + (offset ?? 0))) return undefined;
  return { clock, offset, microseconds: text.slice(23, end) };
}

function readAnyDateText(text: string): DateText | undefined {
  const match = DATE_TIME.exec(text);
  if (match === null) return undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', offset, era] = match;
  const clock = clockOf(era ? 1 - +year! : +year!, +month!, +day!, +hour, +minute, +second);
  return {
    clock: clock + Number(fraction.padEnd(3, '0').slice(0, 3)),
    offset: offset === undefined ? undefined : readOffset(offset),
    microseconds: fraction.slice(3),
  };
}

/** Whether a cell is a date with a `T` or a zone, which is not how dates are written. */
export function hasOtherSpelling(cell: unknown): cell is string {
  if (typeof cell !== 'string' || cell.length <= 10) return false;
  return cell[10] === 'T' || ((cell.length !== 19 || cell[16] !== ':') && ZONE_AT_END.test(cell));
}

function readOffset(text: string): number {
  const [hours = 0, minutes = 0, seconds = 0] = text.match(/\d\d/g) ?? [];
  return (text.startsWith('-') ? -1000 : 1000) * (+hours * 3600 + +minutes * 60 + +seconds);
}

/** Adds leading zeros. */
export function pad(value: number, width = 2): string {
  return String(value).padStart(width, '0');
}

const [DASH, SPACE, COLON, DOT] = [45, 32, 58, 46];
const tens = (value: number): number => 48 + ((value / 10) | 0);
const ones = (value: number): number => 48 + (value % 10);

/** The calendar's fields for a count of days since 1970. */
function calendarDayOf(days: number): { year: number; month: number; day: number } {
  const sinceMarchOfZero = days + DAYS_BEFORE_1970;
  const cycle = Math.floor(sinceMarchOfZero / CYCLE_DAYS);
  const ofCycle = sinceMarchOfZero - cycle * CYCLE_DAYS;
  const leapDays = ((ofCycle / 1460) | 0) - ((ofCycle / 36_524) | 0) + ((ofCycle / (CYCLE_DAYS - 1)) | 0);
  const years = ((ofCycle - leapDays) / 365) | 0;
  const ofYear = ofCycle - (365 * years + (years >> 2) - ((years / 100) | 0));
  const months = ((5 * ofYear + 2) / 153) | 0;
  const day = ofYear - daysBefore(months) + 1;
  return { year: cycle * CYCLE_YEARS + years + (months < 10 ? 0 : 1), month: ((months + 2) % 12) + 1, day };
}

/** `2024-02-29 10:15:30.250`. `Date`'s getters and joining the fields would take five times as long. */
export function writeClock(clock: number): string {
  const days = Math.floor(clock / DAY_MS);
  const { year, month, day } = calendarDayOf(days);
  const time = (clock - days * DAY_MS) | 0;
  const hour = (time / HOUR_MS) | 0;
  const minute = ((time / MINUTE_MS) | 0) % 60;
  const second = ((time / 1000) | 0) % 60;
  const milli = time % 1000;
  // prettier-ignore
  const text = String.fromCharCode(
    tens(year / 100), ones((year / 100) | 0), tens(year % 100), ones(year), DASH,
    tens(month), ones(month), DASH, tens(day), ones(day), SPACE,
    tens(hour), ones(hour), COLON, tens(minute), ones(minute), COLON, tens(second), ones(second), DOT,
    tens(milli / 10), tens(milli % 100), ones(milli),
  );
  return year >= 0 && year <= 9999 ? text : `${year < 0 ? '-' : ''}${pad(Math.abs(year), 4)}${text.slice(4)}`;
}
