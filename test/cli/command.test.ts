import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { select } from '../check/check.js';
import { describeDatabases } from '../support/databases.js';
import { mapperFiles, temporaryFolder } from '../support/files.js';
import { freePort } from '../support/servers.js';
import { mybatis } from './run-command.js';

const MEMORY = ['--url', 'sqlite::memory:'];
const fileWith = (sql: string) => mapperFiles(select(sql))[0]!;

describe('the mybatis command', () => {
  it.each([[['--help']], [['check', '--help']]])('has help with examples: %s', async (args) => {
    expect(await mybatis(args)).toMatchObject({ code: 0, stdout: expect.stringContaining('$ mybatis check') });
  });

  it('exits with 1 for errors, and for warnings only with --strict', async () => {
    const warned = fileWith("select '${a}'");
    expect((await mybatis(['check', ...MEMORY, warned])).code).toBe(0);
    expect((await mybatis(['check', ...MEMORY, '--strict', warned])).code).toBe(1);
    const { code, stdout } = await mybatis(['check', ...MEMORY, fileWith('select 1\n<if test="a">, b</if>')]);
    expect(code).toBe(1);
    expect(stdout).toMatch(
      /mapper1\.xml:2:1 error \[BAD_SQL\] in test\.s\n {2}Branch: <if test="a">\n {2}no such column: b/,
    );
  });

  it('exits with 2 when it could not run', async () => {
    const file = fileWith('select 1');
    const missing = join(temporaryFolder(), 'missing.db');
    for (const args of [
      [],
      ['check'],
      ['check', 'no/such/*.xml'],
      ['check', '--format', 'yaml', file],
      ['check', '--config', 'no-such.xml', file],
      ['check', '--environment', 'test', file],
      ['check', '--url', '', file],
      ['check', '--url', `sqlite:${missing}`, file],
    ]) {
      expect(await mybatis(args), args.join(' ')).toMatchObject({
        code: 2,
        stdout: '',
        stderr: expect.stringMatching(/\w/),
      });
    }
    expect(existsSync(missing)).toBe(false);
  });

  it('never prints a password', async () => {
    const file = fileWith('select 1');
    const url = `mysql://app:hunter2@127.0.0.1:${await freePort()}/shop`;
    for (const args of [
      [url],
      ['check', '--url', url, file],
      ['check', '--url', url.replace('mysql', 'mongo'), file],
      ['check', `--ulr=${url}`, file],
      ['check', url],
      ['check', '--config', url],
      ['check', '--format', url, file],
      ['check', '--password=hunter2', file],
      ['check', '-phunter2', file],
      ['check', 'jdbc:mysql://127.0.0.1/shop?user=app&password=hunter2'],
    ]) {
      const { code, stdout, stderr } = await mybatis(args);
      expect(code).toBe(2);
      expect(stdout + stderr).not.toContain('hunter2');
    }
  });

  it('shows colours and progress only on a terminal', async () => {
    const args = ['check', fileWith('select 1')];
    expect(await mybatis(args)).toMatchObject({ stdout: expect.not.stringContaining('\x1b'), stderr: '' });
    const shown = await mybatis(args, { isTTY: true });
    expect(shown).toMatchObject({
      stdout: expect.stringContaining('\x1b[32m'),
      stderr: expect.stringContaining('1/1'),
    });
    expect((await mybatis(args, { isTTY: true, env: { NO_COLOR: '1' } })).stdout).not.toContain('\x1b');
  });
});

describeDatabases('the database of the command', ['sqlite'], (db) => {
  it('comes from --url, from --config or from DATABASE_URL, in that order', async () => {
    await db.run('create table book (id int)');
    const file = fileWith('select id from book');
    const environment = (id: string, url: string) => `<environment id="${id}"><transactionManager type="JDBC"/>
      <dataSource type="POOLED"><property name="url" value="${url}"/></dataSource></environment>`;
    const folder = temporaryFolder({
      'config.xml': `<configuration><environments default="empty">
        ${environment('empty', 'jdbc:sqlite::memory:')}${environment('full', '${url}')}</environments></configuration>`,
    });
    const config = ['--config', join(folder, 'config.xml')];
    const codeOf = async (url: string, ...args: string[]) =>
      (await mybatis(['check', file, ...args], { env: { DATABASE_URL: url } })).code;
    expect(await codeOf(db.url)).toBe(0);
    expect(await codeOf('sqlite::memory:')).toBe(1);
    expect(await codeOf('sqlite::memory:', '--offline')).toBe(0);
    expect(await codeOf(db.url, ...config)).toBe(1);
    expect(await codeOf('', ...config, '--url', db.url)).toBe(0);
    expect(await codeOf('', ...config, '--environment', 'full', '--property', `url=${db.url}`)).toBe(0);
    expect(await codeOf('', ...config, '--environment', 'full')).toBe(2);
  });
});
