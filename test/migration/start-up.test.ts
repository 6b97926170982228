import { Injectable, type OnModuleInit } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { MigrationError, MybatisModule, SqlSessionTemplate } from 'nestjs-mybatis';
import { beforeEach, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { mapperFiles, temporaryFolder, writeFiles } from '../support/files.js';
import { startProxy } from '../support/proxy.js';
import { empty, failure, scripts, start } from './support.js';

const V1 = { 'V1__book.sql': 'create table book (id int primary key, title varchar(50));' };
const add = (id: number) => `insert into book (id) values (${id});`;
const COUNT = '<select id="count" resultType="int">select count(*) from book</select>';

describeDatabases('migrations', (db) => {
  beforeEach(() => empty(db));
  const ids = () => db.column('select id from book order by id');

  it('applies each file once, in the order of the versions, and a repeatable one again when it changes', async () => {
    const folder = temporaryFolder({
      ...V1,
      'V1.10__double.sql': 'update book set id = id * 2',
      'old/V1_9__add.sql': `${add(1)}\n-- The end`,
      'R__more.sql': 'update book set id = id + 100;',
    });
    expect((await start(db.url, folder)).log).toHaveLength(4);
    expect(await start(db.url, folder)).toMatchObject({ log: [], warn: [] });
    expect(await ids()).toEqual([102]);
    writeFiles(folder, { 'R__more.sql': 'update book set id = id + 1000;', 'V2__add.sql': add(2) });
    await start(db.url, folder);
    expect(await ids()).toEqual([1002, 1102]);
    expect((await scripts(db)).join()).toBe(
      'V1__book.sql,old/V1_9__add.sql,V1.10__double.sql,R__more.sql,V2__add.sql,R__more.sql',
    );
  });

  it('applies each file once when several start together', async () => {
    const folder = temporaryFolder({ ...V1, 'V2__add.sql': add(1), 'R__more.sql': 'update book set id = id + 1' });
    const logs = await Promise.all([1, 2, 3, 4].map(() => start(db.url, folder)));
    expect(logs.flatMap(({ log }) => log)).toHaveLength(3);
    expect(await ids()).toEqual([2]);
  });

  it('names the file and line of a failure, and undoes or records it', async () => {
    const files = { ...V1, 'V2__bad.sql': `create table note (id int);\n${add(1)}\n\n-- Again\n${add(1)}` };
    const error = await failure(db.url, files);
    expect(error).toBeInstanceOf(MigrationError);
    expect(error).toMatchObject({ code: 'MIGRATION_FAILED', cause: { code: 'DUPLICATE_KEY' } });
    expect(error.message).toContain('V2__bad.sql:5');
    expect(await ids()).toEqual([]);
    const corrected = { ...V1, 'V2__bad.sql': 'create table note (id int)' };
    if (db.kind === 'mysql') {
      expect(await scripts(db)).toEqual(['V1__book.sql', '!V2__bad.sql']);
      expect((await failure(db.url, corrected, { validateOnMigrate: false })).code).toBe('MIGRATION_NEEDS_REPAIR');
      expect((await failure(db.url, V1)).code).toBe('MIGRATION_NEEDS_REPAIR');
    } else {
      await start(db.url, corrected);
      expect(await scripts(db)).toEqual(['V1__book.sql', 'V2__bad.sql']);
    }
  });

  it('records the failure of a file that runs without a transaction', async () => {
    const files = { ...V1, 'V2__bad.sql': add(1) + add(1), 'V2__bad.sql.conf': 'executeInTransaction=false\r\n' };
    expect((await failure(db.url, files)).message).toContain('--repair');
    expect(await ids()).toEqual([1]);
    expect((await failure(db.url, files)).code).toBe('MIGRATION_NEEDS_REPAIR');
  });

  it('refuses tables without a history, unless it may set a baseline', async () => {
    await db.run(V1['V1__book.sql']);
    const folder = temporaryFolder({ ...V1, 'V2__add.sql': add(2) });
    const refusal = { code: 'MIGRATION_BASELINE', message: expect.stringContaining('tables (book)') };
    expect(await failure(db.url, folder)).toMatchObject(refusal);
    await Promise.all([1, 2].map(() => start(db.url, folder, { baselineOnMigrate: true })));
    expect(await scripts(db)).toEqual(['<< Flyway Baseline >>', 'V2__add.sql']);
    expect(await ids()).toEqual([2]);
  });

  it('sends ?, #{} and an unknown ${} as they are', async () => {
    const text = "insert into book values (1, 'a;? #{x} ${a} ${B} ${c} ${flyway:table}')";
    const placeholders = { b: 2 };
    await start(db.url, { ...V1, 'V2__add.sql': text }, { placeholders, table: 'past' }, { properties: { a: '$&' } });
    expect(await db.value('select title from book')).toBe('a;? #{x} $& 2 ${c} past');
    expect(await db.column('select version from past order by 1')).toEqual(['1', '2']);
  });

  it('migrates before the first statement where nobody calls connect(), with a pool of one', async () => {
    const migrations = temporaryFolder({ ...V1, 'V2__add.sql': add(1) });
    const factory = await createFactory({ dataSource: { url: db.url, pool: { max: 1 } }, migrations, xml: COUNT });
    expect(await Promise.all([1, 2].map(() => factory.template.selectOne('test.count')))).toEqual([1, 1]);
  });
});

describeDatabases('a process that ends in the middle of a migration', ['mysql', 'postgres'], (db) => {
  it('leaves no lock, and its file is never taken as applied', async () => {
    const files = {
      ...V1,
      'V2__long.sql': `${add(1)} create table note (id int); select ${db.pick({ mysql: '', default: 'pg_' })}sleep(20)`,
    };
    const proxy = await startProxy(db.url);
    const factory = await createFactory({ dataSource: proxy.url, migrations: temporaryFolder(files) });
    const frozen = proxy.freezeAt(/sleep\(20/, 'before');
    const connecting = factory.connect().catch(() => {});
    await frozen;
    await factory.close();
    proxy.cut();
    await connecting;
    const next = { ...V1, 'V2__long.sql': add(1) };
    if (db.kind === 'mysql') expect((await failure(db.url, next)).message).toMatch(/NEEDS_REPAIR[^]*interrupted/);
    else expect((await start(db.url, next)).log).toHaveLength(1);
    expect(await db.column('select id from book')).toEqual([1]);
  });
});

describeDatabases('a connection that is lost', ['mysql'], (db) => {
  it('is no failure of a file that was still waiting for the lock', async () => {
    const name = await db.value('select database()');
    await start(db.url, V1);
    // This is the name of Flyway's lock, which has Java's hash code of the table's name.
    const table = `\`${name}\`.\`flyway_schema_history\``;
    const lock = `'Flyway-${Buffer.from(table).reduce((hash, byte) => (hash * 31 + byte) | 0, 0)}'`;
    await db.run(`do get_lock(${lock}, 0)`);
    const proxy = await startProxy(db.url);
    const asking = proxy.freezeAt(/GET_LOCK/, 'before');
    const starting = start(proxy.url, { ...V1, 'V2__add.sql': add(1) });
    await asking;
    await db.run(`kill ${await db.value(`select max(id) from information_schema.processlist where db = '${name}'`)}`);
    proxy.restore();
    await proxy.freezeAt(/GET_LOCK/, 'before');
    proxy.restore();
    expect(await scripts(db)).toEqual(['V1__book.sql']);
    await db.run(`do release_lock(${lock})`);
    await starting;
    expect(await scripts(db)).toEqual(['V1__book.sql', 'V2__add.sql']);
  });
});

describeDatabases('a connection that is lost', ['postgres'], (db) => {
  it('in a file makes the next statement migrate again', async () => {
    await db.run('create sequence attempt');
    const text = `${V1['V1__book.sql']} select pg_terminate_backend(pg_backend_pid()) where nextval('attempt') = 1`;
    const migrations = temporaryFolder({ 'V1__book.sql': text });
    const factory = await createFactory({ dataSource: db.url, migrations, xml: COUNT });
    await expect(factory.connect()).rejects.toMatchObject({ code: 'MIGRATION_FAILED' });
    expect(await factory.template.selectOne('test.count')).toBe(0);
  });
});

describeDatabases('the files of migrations', ['postgres'], (db) => {
  beforeEach(() => empty(db));
  const THREE = { ...V1, 'V2__add.sql': add(2), 'V3__add.sql': add(3) };

  it('are applied before any provider of a Nest application starts, also in memory', async () => {
    @Injectable()
    class Counter implements OnModuleInit {
      count: unknown;
      constructor(private readonly template: SqlSessionTemplate) {}
      async onModuleInit() {
        this.count = await this.template.selectOne('test.count');
      }
    }
    const migrations = temporaryFolder(THREE);
    const root = MybatisModule.forRoot({
      dataSource: 'sqlite::memory:',
      migrations,
      mapperLocations: mapperFiles(COUNT),
    });
    const app = await (await Test.createTestingModule({ imports: [root], providers: [Counter] }).compile()).init();
    expect(app.get(Counter).count).toBe(2);
    await app.close();
  });

  it('must not be edited, renamed, missing or out of order', async () => {
    await start(db.url, THREE);
    const { 'V2__add.sql': second, ...others } = THREE;
    const cases = [
      [{ ...THREE, 'V2__add.sql': add(9) }, 'MIGRATION_CHANGED', /V2__add.sql\s+This file was edited/],
      [{ ...others, 'V2__other.sql': second }, 'MIGRATION_CHANGED', /renamed after it was applied as V2__add.sql/],
      [others, 'MIGRATION_MISSING', /V2__add.sql was applied/],
      [{ ...THREE, 'V2.5__late.sql': add(5) }, 'MIGRATION_OUT_OF_ORDER', /V2.5__late.sql/],
    ] as const;
    for (const [files, code, message] of cases) {
      expect(await failure(db.url, { ...files, 'V4__add.sql': add(4) })).toMatchObject({
        code,
        message: expect.stringMatching(message),
      });
      expect((await start(db.url, files, { validateOnMigrate: false })).warn).toEqual([expect.stringMatching(message)]);
    }
    expect((await failure(db.url, {})).faults).toHaveLength(3);
    expect((await start(db.url, others, { ignoreMigrationPatterns: ['*:missing'] })).warn).toEqual([]);
    await start(db.url, cases[3][0], { outOfOrder: true });
    expect(await db.column('select id from book')).toEqual([2, 3, 5]);
  });

  it('of an older release leave a newer database alone', async () => {
    await start(db.url, { ...THREE, 'R__a.sql': add(7), 'R__b.sql': add(8) });
    const { warn, log } = await start(db.url, { ...V1, 'R__a.sql': add(6) });
    expect(warn).toEqual([expect.stringContaining('V2__add.sql, V3__add.sql, R__b.sql')]);
    expect(log).toEqual([]);
    expect((await failure(db.url, V1, { ignoreMigrationPatterns: [] })).message).toContain('V3__add.sql');
  });

  it.each(['V2_x.sql', 'v2__x.sql', 'V2a__x.sql', 'V__x.sql', 'R_x.sql', 'r__x.sql', 'R1__x.sql', '002_x.sql'])(
    'must not be named %s',
    async (name) => {
      const error = await failure(db.url, { ...V1, [name]: add(1) });
      expect(error).toMatchObject({ code: 'INVALID_MIGRATION', message: expect.stringContaining(name) });
    },
  );

  it('may lie among other files, and each that looks like SQL is named', async () => {
    const others = ['notes.sql', 'V2__x.sql.txt', 'afterRepair.sql', 'README.md', 'U1__book.sql', '._V1__book.sql'];
    const files = { ...V1, ...Object.fromEntries(others.map((name) => [name, 'wrong'])), '..data/V1__book.sql': '' };
    const { warn } = await start(db.url, files);
    expect(warn.map((line) => /[^/]+(?= is not run)/.exec(line)![0]).sort()).toEqual(others.slice(0, 3).sort());
    expect((await failure(db.url, files, { validateMigrationNaming: true })).message).toContain('notes.sql');
  });

  it('must have versions of their own, a folder and valid options', async () => {
    expect((await failure(db.url, { ...V1, 'x/V01.0__b.sql': '' })).message).toMatch(
      /V1__book.sql has the same version/,
    );
    expect((await failure(db.url, '/no/such/folder')).message).toContain('/no/such/folder, does not exist');
    const misspelt = { outOfOrdr: true } as object;
    expect((await failure(db.url, V1, misspelt)).message).toContain('Did you mean "outOfOrder"');
    expect((await failure(db.url, V1, { baselineVersion: 'one' })).code).toBe('INVALID_OPTION');
  });

  it('are chosen by {vendor}, target and enabled', async () => {
    const folder = temporaryFolder({ 'all/V2__add.sql': add(2), 'all/V3__add.sql': add(3), 'mysql/V1__book.sql': 'x' });
    writeFiles(`${folder}/postgresql`, V1);
    const locations = [`filesystem:${folder}/{vendor}`, new URL(`file://${folder}/all`)];
    expect((await start(db.url, {}, { locations, enabled: false })).log).toEqual([]);
    await start(db.url, {}, { locations, target: 2 });
    expect(await scripts(db)).toEqual(['V1__book.sql', 'V2__add.sql']);
  });

  it('have the same content and checksum however they are saved', async () => {
    const text = "create table book (title text);\ninsert into book values ('é\n中');\n";
    const windows = `\uFEFF${text.replaceAll('\n', '\r\n')}`;
    await start(db.url, { 'V1__book.sql': Buffer.from(windows, 'utf16le') });
    expect(await db.value('select title from book')).toBe('é\n中');
    for (const saved of [text, windows, text.trim()]) await start(db.url, { 'V1__book.sql': saved });
    const latin = { 'V1__book.sql': windows, 'V2__add.sql': Buffer.from("\ninsert into book values ('ü')", 'latin1') };
    expect((await failure(db.url, latin)).message).toMatch(/V2__add.sql:2:27\s.*migrations.encoding/);
    await start(db.url, latin, { encoding: 'ISO-8859-1' });
    expect(await db.column('select title from book')).toContain('ü');
  });

  it('must have a value for each placeholder that is listed, unless they have been applied', async () => {
    const files = { ...V1, 'V2__add.sql': "\ninsert into book values (1, '${title}')" };
    const unset = { placeholders: { title: undefined } };
    expect((await failure(db.url, files, unset)).message).toMatch(/V2__add.sql:2\s.*placeholders.title is undefined/);
    await start(db.url, files, { placeholders: { title: 'Emma' } });
    await start(db.url, files, unset);
    expect(await db.column('select title from book')).toEqual(['Emma']);
  });

  it('may be callbacks', async () => {
    const note = (text: string) => `create table if not exists log (text text); insert into log values ('${text}')`;
    const events = ['beforeMigrate', 'beforeEachMigrate', 'V1__a', 'afterEachMigrate', 'afterMigrateApplied'];
    const files = Object.fromEntries([...events, 'afterMigrate__x'].map((name) => [`${name}.sql`, note(name)]));
    await start(db.url, files);
    await start(db.url, files);
    const expected = [...events, 'afterMigrate__x', 'beforeMigrate', 'afterMigrate__x'];
    expect(await db.column('select text from log')).toEqual(expected);
  });
});
