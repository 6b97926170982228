import { describe, expect, it, vi } from 'vitest';
import { readDataSource } from '../../lib/config/configure.js';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';
import { configFile, environments, faultOf, faultsOf, mapper, type Options, properties, sqlOf } from './helpers.js';

const MEMORY = 'jdbc:sqlite::memory:';

const valueOf = async (options: Options, sql = "select 'connected'") =>
  (await createFactory({ xml: mapper('test', sql), ...options })).template.selectOne('test.find');

describe('<environments>', () => {
  const environment = (id: string, url: string) => `
    <environment id="${id}"><transactionManager type="jdbc"/>
      <dataSource type="pooled">${properties({ driver: 'org.sqlite.JDBC', url })}</dataSource></environment>`;
  const section = (id: string) =>
    `<environments default="${id}">${environment('test', MEMORY)}${environment('live', '${live.url}')}</environments>`;

  it('uses the default one, or the one in the options', async () => {
    expect(await valueOf({ configLocation: configFile(section('test')) })).toBe('connected');
    expect(await valueOf({ configLocation: configFile(section('live')), environment: 'test' })).toBe('connected');
    expect(await valueOf({ configLocation: configFile(section('live')), dataSource: MEMORY })).toBe('connected');
  });

  it('names a property that has no value', async () => {
    const fault = await faultOf({ configLocation: configFile(section('live')) });
    expect(fault).toMatchObject({ code: 'UNRESOLVED_PROPERTY', location: { line: 5 } });
    expect(fault.message).toContain("properties: { 'live.url': ... }");
  });

  it('refuses an unknown id', async () => {
    const fault = await faultOf({ configLocation: configFile(section('test')), environment: 'tset' });
    expect(fault.code).toBe('UNKNOWN_ENVIRONMENT');
    expect(fault.message).toContain('Did you mean "test"?');
  });

  it('reports every wrong part, and no password', async () => {
    const values = { passwrod: 'hunter2', poolMaximumActiveConnections: 'ten', useSSL: true };
    const faults = await faultsOf({ configLocation: configFile(environments('POOLED', values, 'JTA')) });
    expect(faults.map(({ detail }) => detail)).toEqual([
      expect.stringContaining('JDBC or MANAGED'),
      expect.stringContaining('Did you mean "password"?'),
      expect.stringContaining('a whole number'),
      expect.stringContaining('driver.useSSL'),
      expect.stringContaining('property url'),
    ]);
    expect(faults.join()).not.toContain('hunter2');
  });

  it('says where a URL that cannot be read comes from', async () => {
    const fault = await faultOf({ configLocation: configFile(environments('POOLED', { url: 'jdbc:h2:mem:shop' })) });
    expect(fault).toMatchObject({ code: 'INVALID_URL', location: { line: 2 } });
  });

  it.each([
    ['JDBC', 0],
    ['MANAGED', 1],
  ])('with the transaction manager %s, a session that rolls back leaves %i rows', async (manager, rows) => {
    const xml = `<update id="create">create table book (id int)</update><insert id="add">insert into book values (1)</insert>
      <select id="count" resultType="int">select count(*) from book</select>`;
    const factory = await createFactory({
      configLocation: configFile(environments('POOLED', { url: MEMORY }, manager)),
      xml,
    });
    await factory.template.update('test.create');
    await using session = factory.openSession();
    await session.insert('test.add');
    await session.rollback();
    expect(await factory.template.selectOne('test.count')).toBe(rows);
  });

  it('gives a tool the data source alone, whatever else the file needs', async () => {
    const configLocation = configFile(`<plugins><plugin interceptor="com.shop.Audit"/></plugins>${section('live')}`);
    expect(await readDataSource({ configLocation, properties: { 'live.url': MEMORY } })).toMatchObject({ url: MEMORY });
    await expect(readDataSource({ configLocation })).rejects.toMatchObject({ code: 'UNRESOLVED_PROPERTY' });
  });

  it('finds a JNDI name in the options', async () => {
    const configLocation = configFile(
      environments('JNDI', { initial_context: 'java:comp/env', data_source: 'jdbc/shop' }),
    );
    expect(await valueOf({ configLocation, jndi: { 'jdbc/shop': MEMORY } })).toBe('connected');
    expect(await valueOf({ configLocation, jndi: { 'java:comp/env/jdbc/shop': { url: MEMORY } } })).toBe('connected');
    expect((await faultOf({ configLocation })).message).toContain("jndi: { 'jdbc/shop': ");
  });

  it("asks a user's own factory", async () => {
    class Vault {
      url = '';
      setProperties({ name }: Record<string, string>) {
        this.url = `sqlite:${name}`;
      }
      async getDataSource() {
        return this.url;
      }
    }
    const configLocation = configFile(environments('com.shop.Vault', { name: ':memory:' }));
    expect(await valueOf({ configLocation, classes: { Vault } })).toBe('connected');
    expect((await faultOf({ configLocation })).message).toContain("classes: { 'com.shop.Vault': Vault }");

    const sealed = { getDataSource: () => Promise.reject(new Error('sealed')) };
    expect(await faultOf({ configLocation, classes: { Vault: sealed } })).toMatchObject({
      cause: { message: 'sealed' },
    });
    expect((await faultOf({ configLocation, classes: { Vault: { getDataSource() {} } } })).message).toContain(
      'must return',
    );
  });
});

describe('<databaseIdProvider>', () => {
  const xml = ['lite', 'SQLite', 'own', '']
    .map((id) => `<select id="find" ${id && `databaseId="${id}"`}>${id || 'any'}</select>`)
    .join('');
  const chosen = (type: string, ids: Record<string, string>, options: Options = {}) => {
    const configLocation = configFile(`<databaseIdProvider type="${type}">${properties(ids)}</databaseIdProvider>`);
    return sqlOf({ dataSource: MEMORY, xml, configLocation, ...options });
  };

  it('maps the product name to an id', async () => {
    expect(await chosen('DB_VENDOR', { MySQL: 'own', Lite: 'lite' })).toBe('lite');
    expect(await chosen('VENDOR', {})).toBe('SQLite');
    expect(await chosen('DB_VENDOR', { MySQL: 'own' })).toBe('any');
    expect(await chosen('DB_VENDOR', {}, { dataSource: undefined })).toBe('any');
  });

  it("gives way to the option, and can be a user's own", async () => {
    expect(await chosen('DB_VENDOR', {}, { databaseId: 'own' })).toBe('own');
    const Ids = { getDatabaseId: (vendor: string) => vendor.slice(2).toLowerCase() };
    expect(await chosen('com.shop.Ids', {}, { classes: { Ids } })).toBe('lite');
  });
});

describeDatabases('<dataSource>', ['mysql'], (db) => {
  const server = () => {
    const { host, pathname, username, password } = new URL(db.url);
    return { url: `jdbc:mysql://${host}${pathname}`, username, password: decodeURIComponent(password) };
  };
  const pooled = (values: Parameters<typeof properties>[0], type = 'POOLED') => ({
    configLocation: configFile(environments(type, { ...server(), ...values })),
  });

  it('connects as a Java project writes it', async () => {
    const { url, username, password } = server();
    const content = `jdbc.url=${url}?useSSL=false&amp;characterEncoding=utf8&amp;serverTimezone=GMT%2B8 \r
      jdbc.username=${username}\r\njdbc.password=${password}\r\n`;
    const values = { url: '${jdbc.url}', username: '${jdbc.username}', password: '${jdbc.password}' };
    const sections = `<properties resource="jdbc.properties"/>${environments('POOLED', values)}
      <databaseIdProvider type="DB_VENDOR">${properties({ MySQL: 'mysql' })}</databaseIdProvider>`;
    const options = { configLocation: configFile(sections, { 'jdbc.properties': content }) };
    expect(await valueOf(options, "select concat('${_databaseId}', @@time_zone)")).toBe('mysql+08:00');
  });

  it('sizes the pool and bounds its wait', async () => {
    const options = pooled({ poolMaximumActiveConnections: 1, poolMaximumIdleConnections: 5, poolTimeToWait: 50 });
    const factory = await createFactory({ ...options, xml: mapper('test') });
    await using holder = factory.openSession();
    // On a busy machine, opening the connection can outlast that wait too.
    await vi.waitFor(() => holder.selectOne('test.find'), { timeout: 10_000 });
    await expect(factory.template.selectOne('test.find')).rejects.toThrow(/POOL_TIMEOUT[^]* 50 ms/);
  });

  it('opens a connection for each use when it is UNPOOLED', async () => {
    const xml = mapper('test', 'select connection_id()');
    const { template } = await createFactory({ ...pooled({}, 'UNPOOLED'), xml });
    expect(await template.selectOne('test.find')).not.toBe(await template.selectOne('test.find'));
  });

  it('passes driver properties on', async () => {
    expect(await valueOf(pooled({ 'driver.serverTimezone': 'GMT+2' }), 'select @@time_zone')).toBe('+02:00');
  });

  it('starts transactions at the default isolation', async () => {
    await db.run('create table seen (id int)');
    const xml = '<select id="count" resultType="int" flushCache="true">select count(*) from seen</select>';
    const { template, transactions } = await createFactory({ ...pooled({ defaultTransactionIsolationLevel: 2 }), xml });
    const counts = await transactions.run(async () => {
      const before = await template.selectOne('test.count');
      await db.run('insert into seen values (1)');
      return [before, await template.selectOne('test.count')];
    });
    expect(counts).toEqual([0, 1]);
  });

  it("reads another pool's properties, and lists those that it leaves", async () => {
    const logger = recordingLogger();
    const values = {
      maxActive: 3,
      maxWait: -1,
      filters: 'stat',
      connectionProperties: 'serverTimezone=GMT+3;useSSL=false',
    };
    const xml = mapper('test', 'select @@time_zone');
    const factory = await createFactory({ ...pooled(values, 'com.shop.DruidDataSourceFactory'), logger, xml });
    expect(await factory.template.selectOne('test.find')).toBe('+03:00');
    expect(factory.poolStats().max).toBe(3);
    expect(logger.lines.warn).toEqual([expect.stringContaining('no effect: filters')]);
  });
});
