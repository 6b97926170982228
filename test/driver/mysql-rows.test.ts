import { Connection } from 'mysql2';
import { beforeAll, expect, it, onTestFinished } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { open } from './mysql-support.js';

/** Each type, with three values as SQL. A fourth row holds NULL. */
const COLUMNS: Record<string, string[]> = {
  tinyint: ['-128', '0', '127'],
  'tinyint(1)': ['0', '1', '2'],
  'int(8) zerofill': ['0', '12', '4294967295'],
  'int(30) zerofill': ['0', '12', '4294967295'],
  bigint: ['-9223372036854775808', '-99999999999999', '999999999999999'],
  'bigint unsigned': ['9007199254740991', '9007199254740992', '18446744073709551615'],
  year: ['0', '1901', '2155'],
  float: ['0.1', '-1e-20', '123456'],
  double: ['0.30000000000000004', '-1.7976931348623157e308', '1234567.890123456'],
  'decimal(40,20)': ['0', '-1.5', '12345678901234567890.1'],
  'bit(1)': ['0', '1', '1'],
  'bit(12)': ['0', '251', '4095'],
  date: ["'0000-00-00'", "'1000-01-01'", "'2024-02-29'"],
  'datetime(6)': ["'0000-00-00'", "'2024-02-29 10:15:30.123456'", "'9999-12-31 23:59:59'"],
  'time(3)': ["'-838:59:59'", "'00:00:00'", "'10:15:30.5'"],
  'varchar(300)': ["''", "'abcdé'", "repeat('a', 251)"],
  'varchar(250)': ["'é😀中'", "repeat('b', 250)", "'a\\0b'"],
  'varchar(20) charset latin1': ["'plain'", "'café'", "'€'"],
  'char(20) charset gbk': ["'plain'", "'中文'", "' '"],
  mediumtext: ["'short'", "repeat('é', 200)", "repeat('c', 70000)"],
  'varbinary(300)': ["''", "x'fbfcfdfeff00'", "repeat(x'ff', 260)"],
  "enum('a', 'é')": ["'a'", "'é'", "'a'"],
  "set('a', 'b')": ["''", "'a,b'", "'b'"],
  json: [`'{"é": [1, null]}'`, "'null'", `'"text"'`],
  geometry: ['point(1, 2)', 'linestring(point(0, 0), point(1.5, 1))', 'multipoint(point(0, 0))'],
};

describeDatabases('rows that the driver reads by itself', ['mysql'], (db) => {
  const names = Object.keys(COLUMNS).map((_, n) => `c${n}`);
  /** With a way to send files, every statement goes through mysql2's own query. */
  const openPlain = () => open({ url: db.url, driverOptions: { infileStreamFactory: () => {} } });

  beforeAll(() =>
    db.run(
      "set sql_mode = ''",
      `create table sample (id int primary key, ${Object.keys(COLUMNS)
        .map((type, n) => `c${n} ${type}`)
        .join()})`,
      ...[0, 1, 2, 3].map(
        (id) =>
          `insert into sample values (${id}, ${Object.values(COLUMNS)
            .map((it) => it[id] ?? 'null')
            .join()})`,
      ),
    ),
  );

  it("have the values that mysql2's own reading gives", async () => {
    const [own, plain] = [await open(db.url), await openPlain()];
    const lists = ['*', names.toReversed().join(), ...names.map((name) => `${name}, id, null as 名, 'é' t, 'a' u`)];
    for (const list of [...lists, '*']) {
      const sql = `select ${list} from sample order by id`;
      expect(await own.rows(sql), list).toStrictEqual(await plain.rows(sql));
    }
  });

  it('follow a column whose type changes', async () => {
    const { value } = await open(db.url);
    await db.run('create table changing (a int)', 'insert into changing values (1)');
    expect(await value('select a from changing')).toBe(1);
    await db.run('alter table changing modify a char(1)');
    expect(await value('select a from changing')).toBe('1');
  });

  it('are read by mysql2, with a warning, if it lacks what the driver needs', async () => {
    // As if a later version had renamed the field.
    const { prototype } = Connection as any;
    const { handlePacket } = Object.getPrototypeOf(prototype);
    prototype.handlePacket = function (packet: unknown) {
      delete this.compressedSequenceId;
      const result = handlePacket.call(this, packet);
      delete this.compressedSequenceId;
      return result;
    };
    onTestFinished(() => {
      delete prototype.handlePacket;
    });
    const { factory, value, warnings } = await open(db.url);
    expect(await factory.transactions.run(() => Promise.all([value('select 1'), value('select 2')]))).toEqual([1, 2]);
    expect(warnings).toEqual([expect.stringContaining('This version of mysql2 has changed')]);
  });
});
