import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { TimeZone } from '../../lib/types/time-zone.js';

const read = (zone: string, text: string) => {
  const date = TimeZone.parse(zone).toDate(text);
  return date && date.toISOString();
};

describe('time zones', () => {
  it.each([
    ['utc', 'UTC'],
    ['+00:00', 'UTC'],
    ['GMT+8', '+08:00'],
    ['GMT 8', '+08:00'],
    ['UTC-03:30', '-03:30'],
    ['+0545', '+05:45'],
    ['asia/shanghai', 'Asia/Shanghai'],
    ['Asia/Kolkata', 'Asia/Kolkata'],
    ['CTT', 'Asia/Shanghai'],
  ])('reads the name %s', (name, expected) => expect(TimeZone.parse(name).name).toBe(expected));

  it.each(['', 'Mars/Olympus', 'GMT+25', "UTC'; --"])('refuses the name "%s"', (name) => {
    expect(() => TimeZone.parse(name)).toThrow(/is not a time zone/);
  });

  it.each([
    ['UTC', '0001-01-01', '0001-01-01T00:00:00.000Z'],
    ['UTC', '0099-12-31 23:59:59.9', '0099-12-31T23:59:59.900Z'],
    ['UTC', '0001-01-01 BC', '0000-01-01T00:00:00.000Z'],
    ['+08:00', '2024-02-29 10:15:30.123999', '2024-02-29T02:15:30.123Z'],
    ['+08:00', '2024-02-29 10:15:30-02', '2024-02-29T12:15:30.000Z'],
    ['+08:00', '2024-02-29T10:15:30Z', '2024-02-29T10:15:30.000Z'],
    ['America/New_York', '2024-03-10 02:30:00', '2024-03-10T07:30:00.000Z'],
    ['America/New_York', '2024-11-03 01:30:00', '2024-11-03T05:30:00.000Z'],
    ['Europe/Berlin', '2024-03-31 02:30:00', '2024-03-31T01:30:00.000Z'],
    ['Europe/Berlin', '2024-10-27 02:30:00', '2024-10-27T00:30:00.000Z'],
    ['UTC', '0000-00-00 00:00:00', null],
    ['UTC', '2023-02-29', undefined],
    ['UTC', '2024-01-00', undefined],
    ['UTC', '2024-01-01 24:00:00', undefined],
  ])('in %s reads %s', (zone, text, expected) => expect(read(zone, text)).toBe(expected));

  it('writes the day and time that Date has, in any year', () => {
    const dates = fc.oneof(
      fc.date({ noInvalidDate: true }),
      fc.date({ min: new Date('1896-01-01Z'), max: new Date('2104-12-31Z'), noInvalidDate: true }),
    );
    const property = fc.property(dates, (date) => {
      const expected = date
        .toISOString()
        .replace(/^(?:\+|(-))0{0,2}/, '$1')
        .replace('T', ' ')
        .slice(0, -1);
      expect(TimeZone.UTC.format(date)).toBe(expected);
    });
    const edges = ['2000-02-29', '2000-03-01', '1900-02-28', '1900-03-01', '0000-02-29', '1969-12-31T23:59:59.999Z'];
    fc.assert(property, { seed: 3, numRuns: 2000, examples: edges.map((text) => [new Date(text)]) });
  });

  it.each(['UTC', '-09:30', 'Australia/Lord_Howe', 'Asia/Shanghai'])(
    'reads back any instant that it writes in %s',
    (name) => {
      const zone = TimeZone.parse(name);
      const dates = fc.date({ min: new Date('0001-01-02Z'), max: new Date('9999-12-30Z'), noInvalidDate: true });
      const property = fc.property(dates, (date) => {
        expect(zone.toDate(zone.format(date) + zone.formatOffset(date))).toEqual(date);
        expect(zone.format(zone.toDate(zone.format(date))!)).toBe(zone.format(date));
      });
      fc.assert(property, { seed: 3, numRuns: 200 });
    },
  );
});
