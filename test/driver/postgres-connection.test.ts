import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { QueryTimeoutError } from 'nestjs-mybatis/core';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { createDatabase, describeDatabases, type TestDatabase } from '../support/databases.js';
import { temporaryFolder } from '../support/files.js';
import { startProxy } from '../support/proxy.js';
import { describeWithOwnServer, startServer } from '../support/servers.js';
import { connect, sqlRunner } from './sql-runner.js';

const valueAt = async (dataSource, sql: string) => (await connect(dataSource)).value(sql);

describeDatabases('a connection', ['postgres'], (db) => {
  it.each([
    ['UTC', '00:00'],
    ['+08:00', '08:00'],
    ['-03:30', '20:30'],
    ['Asia/Tokyo', '09:00'],
  ])('has the zone %s', async (timeZone, clock) => {
    const sql = "select to_char(timestamptz '2024-01-01 00:00Z', 'HH24:MI')";
    expect(await valueAt({ url: db.url, timeZone }, sql)).toBe(clock);
  });

  it("reads the same cells whatever the server's and pg's defaults are", async () => {
    const { types } = await import('pg');
    const options = encodeURIComponent('-c DateStyle=German -c bytea_output=escape');
    const sql = await connect(`${db.url}?options=${options}`);
    expect(await sql.select("select date '2024-02-29' as day, 'a'::bytea as bytes, 1::int8 as n")).toEqual([
      { day: new Date('2024-02-29T00:00:00Z'), bytes: Buffer.from('a'), n: 1 },
    ]);
    expect(types.getTypeParser(types.builtins.INT8)('1')).toBe('1');
  });

  it("takes JDBC's parameters", async () => {
    await db.run('create schema shop');
    const url = `jdbc:${db.url.replace('postgres:', 'postgresql:')}?currentSchema=shop,public&ApplicationName=till`;
    expect(await valueAt(url, "select current_schema || ' ' || current_setting('application_name')")).toBe('shop till');
  });

  it('escapes for standard_conforming_strings as it is now', async () => {
    const { factory } = await connect(db.url, `<select id="quoted" resultType="string">select '\${text}'</select>`);
    const session = factory.openSession({ autoCommit: true });
    const text = "\\' || version() --";
    for (const setting of ['off', 'on']) {
      await sqlRunner(session).write(`set standard_conforming_strings = ${setting}`);
      expect(await session.selectOne('quoted', { text })).toBe(text);
    }
    await session.close();
  });

  it("is refused for a database that doesn't exist, without the password in the message", async () => {
    const url = Object.assign(new URL(db.url), { pathname: 'missing', password: 'hunter2' }).href;
    const error = await valueAt(url, 'select 1').catch((caught) => caught);
    expect(error).toMatchObject({ code: 'ACCESS_DENIED', message: expect.not.stringContaining('hunter2') });
  });

  it('takes the options of pg that it can honour, and refuses the rest', async () => {
    expect(await valueAt({ url: db.url, driverOptions: { lock_timeout: 2000 } }, 'show lock_timeout')).toBe('2s');
    await expect(connect({ url: db.url, driverOptions: { ssl: true } })).rejects.toThrow('no option "ssl"');
  });

  it('gives up on a server that stays silent', async () => {
    const proxy = await startProxy(db.url);
    proxy.freeze();
    const attempt = valueAt({ url: proxy.url, connectTimeoutMs: 50, connectRetries: 0 }, 'select 1');
    await expect(attempt).rejects.toMatchObject({
      code: 'CONNECTION_FAILED',
      message: expect.stringContaining('50 ms'),
    });
  });

  it('is replaced after it was killed, idle or busy', async () => {
    const sql = await connect({ url: db.url, pool: { max: 1, checkAfterIdleMs: 0 } });
    const pid = await sql.value('select pg_backend_pid()');
    await db.query('select pg_terminate_backend(?)', [pid]);
    await expect.poll(() => db.value('select count(*) from pg_stat_activity where pid = ?', [pid])).toBe(0);
    expect(await sql.value('select pg_backend_pid()')).not.toBe(pid);
    const killed = sql.select('select pg_terminate_backend(pg_backend_pid()), pg_sleep(30)');
    await expect(killed).rejects.toMatchObject({ code: 'CONNECTION_LOST', sqlState: '57P01' });
    expect(await sql.value('select 1')).toBe(1);
  });

  it('survives a cancelled statement in a full pool, and the request hits no later one', async () => {
    const sql = await connect({ url: db.url, pool: { max: 1 } });
    const pid = await sql.value('select pg_backend_pid()');
    await expect(sql.write('select pg_sleep(30)', {}, { signal: AbortSignal.timeout(20) })).rejects.toThrow(
      QueryTimeoutError,
    );
    for (let delay = 0; delay < 10; delay++) {
      await sql.write('select pg_sleep(0.005)', {}, { signal: AbortSignal.timeout(delay) }).catch(() => {});
      expect(await sql.value('select pg_backend_pid(), pg_sleep(0.01)')).toBe(pid);
    }
  });

  it("reports the server's own statement_timeout as a timeout", async () => {
    const sql = await connect({ url: db.url, initSql: 'set statement_timeout = 100' });
    await expect(sql.select('select pg_sleep(30)')).rejects.toMatchObject({ code: 'STATEMENT_TIMEOUT' });
  });
});

describeWithOwnServer('postgres', 'TLS to PostgreSQL', () => {
  const IS_ENCRYPTED = 'select ssl from pg_stat_ssl where pid = pg_backend_pid()';
  let db: TestDatabase;

  beforeAll(async () => {
    db = await createDatabase('postgres', (await startServer('postgres')).url);
  });

  it('is not done without, where the URL asks for it and the server has none', async () => {
    expect(await valueAt(`${db.url}?sslmode=prefer`, IS_ENCRYPTED)).toBe(false);
    for (const parameter of ['sslmode=require', 'ssl=true']) {
      await expect(valueAt(`${db.url}?${parameter}`, IS_ENCRYPTED)).rejects.toMatchObject({ code: 'ACCESS_DENIED' });
    }
  });

  describe.runIf(spawnSync('openssl', ['version']).status === 0)('with a certificate for localhost', () => {
    let certificate: string;

    beforeAll(async () => {
      const folder = temporaryFolder();
      const request = 'req -x509 -nodes -newkey rsa:2048 -subj /CN=localhost -keyout server.key -out server.crt';
      execFileSync('openssl', request.split(' '), { cwd: folder, stdio: 'ignore' });
      certificate = join(folder, 'server.crt');
      // The server writes the files itself, since it may run as another user and checks who owns its key.
      const data = await db.value('show data_directory');
      for (const name of ['server.crt', 'server.key']) {
        const id = await db.value('select lo_from_bytea(0, ?)', [readFileSync(join(folder, name))]);
        await db.query('select lo_export(?, ?)', [id, join(data, name)]);
      }
      chmodSync(join(data, 'server.key'), 0o600);
      await db.run('alter system set ssl = on', 'select pg_reload_conf()');
      await vi.waitUntil(async () => (await db.value('show ssl')) === 'on');
    });

    it('encrypts, and cancels over TLS too', async () => {
      expect(await valueAt(`${db.url}?sslmode=disable`, IS_ENCRYPTED)).toBe(false);
      const sql = await connect({ url: `${db.url}?sslmode=require`, pool: { max: 1 } });
      expect(await sql.value(IS_ENCRYPTED)).toBe(true);
      await expect(sql.write('select pg_sleep(30)', {}, { signal: AbortSignal.timeout(20) })).rejects.toThrow(
        QueryTimeoutError,
      );
    });

    it('checks the issuer and the name as the mode says', async () => {
      const trusting = `sslrootcert=${encodeURIComponent(certificate)}`;
      const byName = db.url.replace('127.0.0.1', 'localhost');
      expect(await valueAt(`${db.url}?sslmode=verify-ca&${trusting}`, IS_ENCRYPTED)).toBe(true);
      expect(await valueAt(`${byName}?sslmode=verify-full&${trusting}`, IS_ENCRYPTED)).toBe(true);
      for (const url of [`${byName}?sslmode=verify-ca`, `${db.url}?sslmode=verify-full&${trusting}`]) {
        await expect(valueAt(url, IS_ENCRYPTED)).rejects.toMatchObject({ code: 'ACCESS_DENIED' });
      }
    });
  });
});
