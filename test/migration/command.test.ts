import { existsSync } from 'node:fs';
import { beforeEach, expect, it } from 'vitest';
import { mybatis } from '../cli/run-command.js';
import { describeDatabases } from '../support/databases.js';
import { temporaryFolder, writeFiles } from '../support/files.js';
import { empty, scripts } from './support.js';

const V1 = { 'V1__book.sql': 'create table book (id int primary key)' };

describeDatabases('mybatis migrate', (db) => {
  beforeEach(() => empty(db));
  const migrate = (folder: string, ...flags: string[]) => mybatis(['migrate', '--url', db.url, folder, ...flags]);

  it('lists, applies and repairs', async () => {
    const folder = temporaryFolder({ ...V1, 'V2__gone.sql': '', 'V3__bad.sql': 'insert into\nnowhere values (1)' });
    writeFiles(folder, { 'V3__bad.sql.conf': 'executeInTransaction=false' });
    const failed = await migrate(folder);
    expect(failed).toMatchObject({ code: 1, stdout: expect.stringContaining('Applied V2__gone.sql in') });
    expect(failed.stderr).toMatch(/V3__bad.sql:1\n.*nowhere/);

    const next = temporaryFolder({
      'V1__book.sql': `-- Books\n${V1['V1__book.sql']}`,
      'V3__bad.sql': '',
      'V4__d.sql': '',
    });
    const status = await migrate(next, '--status');
    expect(status.code).toBe(1);
    expect(status.stdout.replaceAll(/\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/g, 'YYYY-MM-DD hh:mm:ss')).toBe(
      [
        'Version  State    Applied at           File',
        '1        changed  YYYY-MM-DD hh:mm:ss  V1__book.sql',
        '2        missing  YYYY-MM-DD hh:mm:ss  V2__gone.sql',
        '3        failed   YYYY-MM-DD hh:mm:ss  V3__bad.sql',
        '4        pending                       V4__d.sql',
        '',
        '1 migration is pending.\n',
      ].join('\n'),
    );
    const wrongFolder = await migrate(temporaryFolder({ 'README.md': '' }), '--repair');
    expect(wrongFolder).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('Check the folder') });
    expect((await migrate(next, '--repair')).stdout).toMatch(/^Removed .*V3.*\nAccepted V1.*\nMarked V2.*\n$/);
    expect((await migrate(next)).stdout).toContain('Applied 2 migrations.');
    expect(await db.column('select type from flyway_schema_history order by installed_rank')).toEqual(
      'SQL SQL DELETE SQL SQL'.split(' '),
    );
  });

  it('sets a baseline, but only at the start of a history', async () => {
    await db.run(V1['V1__book.sql']);
    const folder = temporaryFolder({ ...V1, 'V2__b.sql': 'wrong', 'V3__c.sql': '' });
    expect(await migrate(folder, '--status')).toMatchObject({ code: 1, stderr: expect.stringContaining('--baseline') });
    expect((await migrate(folder, '--baseline', '2')).code).toBe(0);
    expect((await migrate(folder)).code).toBe(0);
    expect(await scripts(db)).toEqual(['<< Flyway Baseline >>', 'V3__c.sql']);
    expect(await migrate(folder, '--baseline', '3')).toMatchObject({ code: 1, stdout: '' });
  });
});

it('uses the options file, and check and types only tell of what is pending', async () => {
  const folder = temporaryFolder({ 'db/V1__a.sql': 'create table ${name} (id int)', 'db/V2__b.sql': '' });
  const options = {
    dataSource: `sqlite:${folder}/shop.db`,
    mapperLocations: `${folder}/book.xml`,
    properties: { name: 'book' },
    migrations: { locations: `${folder}/db`, table: 'past', enabled: false },
  };
  writeFiles(folder, {
    'book.xml': '<mapper namespace="book"><select id="ids" resultType="int">select id from book</select></mapper>',
    'mybatis.config.mjs': `export default ${JSON.stringify(options)}`,
  });
  const command = (...args: string[]) => mybatis([...args, '--config', `${folder}/mybatis.config.mjs`]);
  const before = await command('migrate', '--status', '--strict', '--format', 'json');
  expect(before.code).toBe(1);
  expect(JSON.parse(before.stdout).migrations[0]).toEqual({
    version: '1',
    script: 'V1__a.sql',
    state: 'pending',
    installedOn: null,
  });
  expect(existsSync(`${folder}/shop.db`)).toBe(false);
  await command('migrate', '--target', '1');
  const warned = { code: 0, stderr: expect.stringContaining('does not have the migration V2__b.sql') };
  expect(await command('check')).toMatchObject(warned);
  expect(await command('types', '--out', `${folder}/types.ts`)).toMatchObject(warned);
  expect(await command('migrate', '--status')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('1 migration is'),
  });
});

it('applies nothing if the properties of a mybatis-config.xml are missing', async () => {
  const folder = temporaryFolder({
    'db/V1__a.sql': "create table book as select '${title}'",
    'mybatis-config.xml': '<configuration><properties resource="gone.properties"/></configuration>',
  });
  const flags = ['--url', 'sqlite::memory:', '--config', `${folder}/mybatis-config.xml`];
  const result = await mybatis(['migrate', ...flags, `${folder}/db`]);
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('gone.properties') });
});

it.each([
  [['status'], 'Did you mean --status?'],
  [['--format', 'json'], 'need --status'],
  [['--status', '--repair'], 'cannot be used with'],
  [['--baseline', 'db/migration'], 'a version such as'],
  [['/no/such/folder'], 'does not exist'],
])('mybatis migrate %j could not run', async (args, message) => {
  const result = await mybatis(['migrate', '--url', 'sqlite::memory:', ...args]);
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
