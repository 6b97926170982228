import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { createDatabase, type TestDatabase } from '../support/databases.js';
import { temporaryFolder } from '../support/files.js';
import { startProxy } from '../support/proxy.js';
import { describeWithOwnServer, startServer } from '../support/servers.js';
import { failureOf, open } from './mysql-support.js';

describeWithOwnServer('mysql', 'a server with unusual defaults', () => {
  let db: TestDatabase;

  beforeAll(async () => {
    const flags = [
      '--max-allowed-packet=64M',
      '--autocommit=0',
      '--innodb-rollback-on-timeout',
      '--innodb-lock-wait-timeout=0',
      '--skip-ssl',
    ];
    const charset = [
      '--character-set-server=gbk',
      '--collation-server=gbk_bin',
      '--skip-character-set-client-handshake',
    ];
    const server = await startServer('mysql', [...flags, ...charset, '--sql-mode=NO_BACKSLASH_ESCAPES']);
    db = await createDatabase('mysql', server.url);
    await db.run('set autocommit = 1', 'create table note (id int primary key, text varchar(20))');
  });

  it('commits a lone write, whose text stays text', async () => {
    const text = "中\\' or 1 -- 😀";
    await (await open(db.url)).run('insert into note values (1, #{text})', { text });
    expect(await db.value('select hex(text) from note where id = 1')).toBe(
      Buffer.from(text).toString('hex').toUpperCase(),
    );
  });

  it('does not commit the rest of a transaction that a lock timeout rolled back', async () => {
    const other = await db.connect();
    await other.query("insert into note values (2, 'held')");
    const { factory, run } = await open(db.url);
    const work = async () => {
      await run("insert into note values (3, 'lost')");
      expect(await failureOf(run("insert into note values (2, 'waits')"))).toMatchObject({ code: 'LOCK_TIMEOUT' });
    };
    expect(await failureOf(factory.transactions.run(work))).toMatchObject({ name: 'TransactionError' });
    expect(await db.column('select id from note where id = 3')).toEqual([]);
  });

  it.each(['', 'allowMultiQueries=true'])(
    'with "%s" notices that even if a select was sent along',
    async (parameters) => {
      const other = await db.connect();
      await other.query("insert into note values (4, 'held')");
      const { factory, run, value } = await open(`${db.url}?${parameters}`);
      const work = async () => {
        await run("insert into note values (5, 'lost')");
        await Promise.allSettled([
          value('select 1'),
          run("insert into note values (4, 'waits')"),
          value('select 1 from note'),
        ]);
      };
      expect(await failureOf(factory.transactions.run(work))).toMatchObject({ code: 'TRANSACTION_ABORTED' });
      // Closing would free the lock only a moment later, and the next case can't wait for it.
      await other.query('rollback');
    },
  );

  // A packet holds 0xffffff bytes. One that is exactly full is followed by an empty one.
  it.each([
    ['', 0xffffff - "\x03select '' a".length],
    ['', 0xffffff - 4],
    ['useCompression=true', 0xffffff + 100],
  ])('with "%s" sends and reads a value of %i bytes', async (parameters, length) => {
    const { value } = await open({ url: `${db.url}?${parameters}`, pool: { max: 1 } });
    const text = 'x'.repeat(length);
    expect((await value('select #{text} a', { text })) === text).toBe(true);
    expect(await value('select 1')).toBe(1);
  });

  it('is reached through its socket', async () => {
    const socket = encodeURIComponent(await db.value('select @@socket'));
    const { port } = new URL(db.url);
    for (const url of [
      `mysql://root@${socket}:${port}/test`,
      `jdbc:mariadb:///test?user=root&port=${port}&localSocket=${socket}`,
    ]) {
      const { value } = await open(url);
      expect(await value('select host from information_schema.processlist where id = connection_id()')).toBe(
        'localhost',
      );
    }
  });

  it('warns once that it lacks a zone with summer time, and still agrees on the present', async () => {
    const { value, warnings } = await open({ url: db.url, timeZone: 'Europe/Berlin', pool: false });
    const seconds = Math.floor(Date.now() / 1000);
    expect(await value('select from_unixtime(#{seconds}) at', { seconds })).toEqual(new Date(seconds * 1000));
    await value('select 1');
    expect(warnings).toEqual([expect.stringContaining('does not know the time zone Europe/Berlin')]);
  });

  it.each([
    'sslMode=REQUIRED',
    'useSSL=true',
    'useSSL=false&requireSSL=true',
    'ssl=true',
    'sslMode=VERIFY_CA&useSSL=false',
  ])('has no TLS, so %s refuses it', async (parameters) => {
    const { factory } = await open(`${db.url}?${parameters}`);
    await expect(factory.connect()).rejects.toThrow(/ACCESS_DENIED.*asks for TLS/);
  });

  it('has no TLS, which sslMode=PREFERRED accepts', async () => {
    expect(await (await open(`${db.url}?sslMode=PREFERRED`)).value('select 1')).toBe(1);
  });
});

describeWithOwnServer('mysql', 'a server with TLS', () => {
  let url: string;
  let folder: string;

  beforeAll(async () => {
    folder = temporaryFolder();
    for (const name of ['server', 'stranger']) {
      const subject = ['-subj', `/CN=${name}`, '-addext', 'subjectAltName=IP:127.0.0.1'];
      const files = ['-keyout', `${name}.key`, '-out', `${name}.pem`];
      const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes'];
      execFileSync('openssl', ['req', '-x509', ...key, ...subject, ...files], { cwd: folder, stdio: 'pipe' });
    }
    url = (await startServer('mysql', [`--ssl-cert=${folder}/server.pem`, `--ssl-key=${folder}/server.key`])).url;
  });

  async function isEncrypted(dataSource: Parameters<typeof open>[0]) {
    const [status] = await (await open(dataSource)).rows("show session status like 'Ssl_cipher'");
    return status.Value !== '';
  }

  it.each([
    ['useSSL=false', false],
    ['useSSL=true', true],
    ['sslMode=PREFERRED', true],
    ['sslMode=VERIFY_IDENTITY&sslca=FOLDER/server.pem', true],
  ])('with %s encrypts: %s', async (parameters, expected) => {
    expect(await isEncrypted(`${url}?${parameters.replace('FOLDER', folder)}`)).toBe(expected);
  });

  it.each([
    'sslMode=VERIFY_CA',
    'ssl=true',
    'verifyServerCertificate=true',
    'sslMode=REQUIRED&sslca=FOLDER/stranger.pem',
  ])('is not trusted with %s', async (parameters) => {
    await expect(isEncrypted(`${url}?${parameters.replace('FOLDER', folder)}`)).rejects.toThrow(
      /ACCESS_DENIED[^]*certificate/,
    );
  });

  it('must have the name that was asked for, unless the mode is verify-ca', async () => {
    const ca = readFileSync(join(folder, 'server.pem'));
    const byName = url.replace('127.0.0.1', 'localhost');
    await expect(isEncrypted({ url: byName, ssl: { ca } })).rejects.toThrow(/ACCESS_DENIED[^]*does not match/);
    expect(await isEncrypted({ url: byName, ssl: { ca, mode: 'verify-ca' } })).toBe(true);
  });

  it('answers selects that were sent together', async () => {
    const proxy = await startProxy(url);
    const { factory, value } = await open(`${proxy.url}?sslMode=REQUIRED`);
    await value('select 1');
    const numbers = Array.from({ length: 20 }, (_, n) => n);
    const work = async () =>
      expect(await Promise.all(numbers.map((n) => value('select #{n}', { n })))).toEqual(numbers);
    expect(await proxy.countRoundTrips(() => factory.transactions.run(work))).toBe(3);
  });

  it('streams and stops a cursor', async () => {
    const xml = '<select id="endless" resultType="long">select seq from seq_1_to_9000000000</select>';
    const { template } = await open(`${url}?sslMode=REQUIRED`, xml);
    let last;
    for await (last of template.selectCursor('test.endless')) if (last === 5000) break;
    expect(last).toBe(5000);
  });
});
