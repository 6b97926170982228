// The history is a stored format, which Flyway reads too. A change that fails these tests breaks existing databases.
import timers from 'node:timers/promises';
import { beforeEach, expect, it } from 'vitest';
import { spyOnSetTimeout } from '../support/builtins.js';
import { describeDatabases } from '../support/databases.js';
import { empty, failure, scripts, start } from './support.js';

const COLUMNS = 'installed_rank, version, description, type, script, checksum';
const LONG = 'x'.repeat(201);
const FILES = {
  'B1__all.sql': 'create table book (id int);',
  'V1__book.sql': 'wrong',
  '3.8/V3.8.0_01__add_ménu.sql': '-- 中 ${id}\r\ninsert into book values (1);\r\n',
  [`V4__${LONG}.sql`]: '',
  'R__more_books.sql': 'insert into book values (${id});',
};

describeDatabases('the history of migrations', (db) => {
  beforeEach(() => {
    // This skips the pauses of a process that waits for another.
    const { setTimeout } = timers;
    spyOnSetTimeout(timers).mockImplementation((ms, ...rest) => setTimeout(ms === 100 ? 0 : ms, ...rest));
    return empty(db);
  });

  it("has the columns and values of Flyway's", async () => {
    await start(db.url, FILES, { placeholders: { id: 2 } });
    const rows = await db.query(`select ${COLUMNS} from flyway_schema_history where success order by 1`);
    expect(rows.map((row) => Object.values(row))).toEqual([
      [1, '1', 'all', 'SQL_BASELINE', 'B1__all.sql', 1_622_036_993],
      [2, '3.8.0.01', 'add ménu', 'SQL', '3.8/V3.8.0_01__add_ménu.sql', 1_577_074_213],
      [3, '4', `${'x'.repeat(197)}...`, 'SQL', `V4__${LONG}.sql`, 0],
      [4, null, 'more books', 'SQL', 'R__more_books.sql', -1_760_468_965],
    ]);
    const columns = await db.column(
      db.pick({
        sqlite: `select name || ' ' || type || iif("notnull", '', '?') from pragma_table_info('flyway_schema_history')`,
        default: `select concat(column_name, ' ', data_type, coalesce(character_maximum_length, 0),
            case is_nullable when 'YES' then '?' else '' end) from information_schema.columns
          where table_name = 'flyway_schema_history' and table_schema = ${db.pick({ mysql: 'database()', default: "'public'" })}
          order by ordinal_position`,
      }),
    );
    const plain = (column: string) =>
      column
        .toLowerCase()
        .replace('character varying', 'varchar')
        .replace('integer', 'int')
        .replaceAll(/[()]|(?<!\d)0/g, '');
    expect(columns.map(plain)).toEqual([
      'installed_rank int',
      'version varchar50?',
      'description varchar200',
      'type varchar20',
      'script varchar1000',
      'checksum int?',
      'installed_by varchar100',
      `installed_on ${db.pick({ sqlite: 'text', mysql: 'timestamp', postgres: 'timestamp without time zone' })}`,
      'execution_time int',
      `success ${db.pick({ mysql: 'tinyint', default: 'boolean' })}`,
    ]);
  });

  it('has a negative time for a file that has not finished, which stops start-up once it stands still', async () => {
    await start(db.url, { 'V1__a.sql': '' });
    await db.run('update flyway_schema_history set success = false, execution_time = -1');
    expect((await failure(db.url, { 'V1__a.sql': '' })).message).toMatch(/NEEDS_REPAIR[^]*interrupted/);
  });

  it('has a row for a callback without a lock only while that runs', async () => {
    const files = {
      'V1__a.sql': 'create table seen (description varchar(200))',
      'afterMigrate.sql': 'insert into seen select description from flyway_schema_history where not success',
      'afterMigrate.sql.conf': 'executeInTransaction=false',
    };
    await start(db.url, files);
    const running = '<< Running Callback >>';
    expect(await db.column('select * from seen')).toEqual(db.pick({ mysql: [], default: [running] }));
    // This is what a killed process leaves.
    await db.run(`insert into flyway_schema_history (${COLUMNS}, installed_by, execution_time, success)
      values (2, null, '${running}', 'SQL', 'afterMigrate.sql', 7, '', -1, false)`);
    expect((await failure(db.url, { ...files, 'afterMigrate.sql': 'wrong' })).code).toBe('MIGRATION_FAILED');
    expect(await scripts(db)).toEqual(['V1__a.sql']);
  });

  it('carries on after each kind of row that Flyway writes', async () => {
    await db.run(`create table flyway_schema_history (installed_rank int primary key, version varchar(50),
      description varchar(200), type varchar(20), script varchar(1000), checksum int, installed_by varchar(100),
      installed_on timestamp default current_timestamp, execution_time int, success boolean)`);
    const rows = [
      `0, null, '<< Flyway Schema Creation >>', 'SCHEMA', '"shop"', null`,
      `1, '2', '<< Flyway Baseline >>', 'BASELINE', '<< Flyway Baseline >>', null`,
      `2, '3', 'gone', 'SQL', 'V3__gone.sql', 1`,
      `3, '4', 'kept', 'SQL', 'V4__kept.sql', 0`,
      `4, null, 'same', 'SQL', 'R__same.sql', 7`,
      `5, null, 'same', 'SQL', 'R__same.sql', 0`,
      `6, null, 'changed', 'SQL', 'R__changed.sql', 0`,
      `7, null, 'changed', 'SQL', 'R__changed.sql', 7`,
      `8, '3', 'gone', 'DELETE', 'V3__gone.sql', 1`,
      `9, '5', 'Java', 'JDBC', 'db.migration.V5__Java', null`,
      `10, '6', 'undone', 'SQL', 'V6__undone.sql', 0`,
      `12, '6', 'undone', 'UNDO_SQL', 'U6__undone.sql', 0`,
    ];
    const values = rows.map((row) => `(${row}, 'app', 0, true)`).join();
    await db.run(
      `insert into flyway_schema_history (${COLUMNS}, installed_by, execution_time, success) values ${values}`,
    );
    const files = {
      'V1__old.sql': 'wrong',
      'V2__old.sql': 'wrong',
      'V4.0__kept.sql': '',
      'R__same.sql': '',
      'R__changed.sql': '',
    };
    expect((await start(db.url, files)).warn).toEqual([]);
    await start(db.url, { ...files, 'V6__undone.sql': '' });
    expect((await scripts(db)).slice(rows.length)).toEqual(['R__changed.sql', 'V6__undone.sql']);
  });
});
