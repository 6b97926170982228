import { Global, Inject, Injectable, Module } from '@nestjs/common';
import { LazyModuleLoader } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import {
  getMapperToken,
  getSqlSessionFactoryToken,
  InjectMapper,
  InjectSqlSessionFactory,
  InjectSqlSessionTemplate,
  InjectTransactionManager,
  mapped,
  Mapper,
  MybatisModule,
  SelectOne,
  SqlSessionFactory,
  SqlSessionTemplate,
  Transactional,
  TransactionManager,
} from 'nestjs-mybatis';
import { describe, expect, it } from 'vitest';
import { describeWithDatabase } from '../support/databases.js';
import { mapperFiles } from '../support/files.js';
import { closeAfterwards, moduleOf, startContext } from '../support/nest-app.js';
import { startProxy } from '../support/proxy.js';
import * as namespace from './notes.js';
import { NoteMapper, notesDatabase, Refusal, write } from './notes.js';

@Injectable()
class Writer {
  constructor(
    readonly bare: NoteMapper,
    @InjectMapper(NoteMapper) readonly notes: NoteMapper,
  ) {}

  @Transactional()
  write(body: string): Promise<string> {
    return write(this.notes, body);
  }
}

describe('forRoot', () => {
  it('provides the factory, the template, the manager and each mapper to every module', async () => {
    const { root, saved } = await notesDatabase();
    const { app } = await startContext({
      imports: [moduleOf({ providers: [Writer] }), root({ mappers: [namespace] })],
    });

    const factory = app.get(SqlSessionFactory);
    expect(app.get(SqlSessionTemplate)).toBe(factory.template);
    expect(app.get(TransactionManager)).toBe(factory.transactions);
    expect(app.get(Writer).bare).toBe(app.get(Writer).notes);
    await app.get(Writer).write('a');
    expect(await saved()).toEqual(['a']);
  });

  it('lets a test replace a mapper', async () => {
    const { root } = await notesDatabase();
    const fake = { add: async () => 1 };
    const app = await Test.createTestingModule({ imports: [root()], providers: [Writer] })
      .overrideProvider(NoteMapper)
      .useValue(fake)
      .compile();
    closeAfterwards(app);
    expect(app.get(Writer)).toMatchObject({ bare: fake, notes: fake });
  });

  it('gives two applications of one module class nothing in common', async () => {
    const [first, second] = [await notesDatabase(), await notesDatabase()];
    const urls = [first.url, second.url];
    const Shared = moduleOf({
      imports: [
        MybatisModule.forRootAsync({ useFactory: () => ({ dataSource: urls.shift() }) }),
        MybatisModule.forFeature([NoteMapper]),
      ],
      providers: [Writer],
    });
    const [a, b] = [(await startContext(Shared)).app, (await startContext(Shared)).app];

    await a.get(TransactionManager).run(async () => {
      await a.get(Writer).write('a');
      await expect(b.get(Writer).write('bad')).rejects.toThrow(Refusal);
    });
    await a.close();
    await b.get(Writer).write('b');
    expect([await first.saved(), await second.saved()]).toEqual([['a'], ['b']]);
  });

  it("warns through Nest's logger when there is no data source", async () => {
    const { log } = await startContext({ imports: [MybatisModule.forRoot({ dataSource: undefined })] });
    expect(log.warn).toEqual([expect.stringContaining('no data source')]);
  });

  it.each([
    [{ transactionPerRequests: true }, 'Did you mean "transactionPerRequest"'],
    [{ transactionPerRequest: 'yes' }, 'must be true, false or an object'],
    [{ transactionPerRequest: { method: ['POST'] } }, 'Did you mean "methods"'],
    [{ transactionPerRequest: { methods: ['PSOT'] } }, 'array of HTTP methods'],
    [{ transactionPerRequest: { isolation: 'READ_COMMITED' } }, 'READ_COMMITTED'],
    [{ mappers: NoteMapper }, 'as an array'],
    [{ mappers: [Writer] }, 'Writer'],
    [{ mappers: ['nowhere/*.js'] }, 'matches no module'],
    [{ mapperLocations: ['nowhere/*.xml'] }, 'nest-cli.json'],
    [{ name: '' }, 'name of a data source'],
  ])('refuses %j', async (options: any, message) => {
    const start = async () =>
      startContext({ imports: [MybatisModule.forRoot({ dataSource: 'sqlite::memory:', ...options })] });
    await expect(start()).rejects.toThrow(message);
  });
});

describe('forRootAsync', () => {
  @Injectable()
  class Options {
    constructor(@Inject('url') private readonly url: string) {}

    async createMybatisOptions() {
      return { dataSource: this.url };
    }
  }

  it.each([
    ['useFactory', { inject: ['url'], useFactory: async (dataSource: string) => ({ dataSource }) }],
    ['useClass', { useClass: Options }],
    ['useExisting', { useExisting: Options }],
  ])('takes its options from %s', async (_, source) => {
    const { url, saved } = await notesDatabase();
    const config = moduleOf({ providers: [{ provide: 'url', useValue: url }, Options], exports: ['url', Options] });
    const root = MybatisModule.forRootAsync({ imports: [config], mappers: [NoteMapper], ...source });
    const { app, log } = await startContext({ imports: [root], providers: [Writer] });
    await app.get(Writer).write('a');
    expect(await saved()).toEqual(['a']);
    expect(log.warn).toEqual([]);
  });

  it('loads the mappers that the factory lists, and says how to make them injectable', async () => {
    const { url } = await notesDatabase();
    const root = MybatisModule.forRootAsync({ useFactory: () => ({ dataSource: url, mappers: [NoteMapper] }) });
    const { app, log } = await startContext({ imports: [root] });
    expect(await app.get(SqlSessionFactory).getMapper(NoteMapper).all()).toEqual([]);
    expect(log.warn).toEqual([expect.stringMatching(/NoteMapper.*forRootAsync\(\{ mappers, useFactory/)]);
  });

  it.each([
    [{}, 'exactly one of'],
    [{ useFactory: () => ({}), useClass: Options }, 'exactly one of'],
    [{ useFactory: () => ({}), injects: [] }, 'Did you mean "inject"'],
    [{ useFactory: () => {} }, 'must return the options'],
    [{ useFactory: () => ({ name: 'late' }) }, 'forRootAsync({ name, useFactory })'],
  ])('refuses a wrong set-up: %#', async (options: any, message) => {
    await expect(async () => startContext({ imports: [MybatisModule.forRootAsync(options)] })).rejects.toThrow(message);
  });
});

describe('forFeature', () => {
  it('provides its mappers to the importing module alone', async () => {
    const { root } = await notesDatabase();
    const feature = moduleOf({ imports: [MybatisModule.forFeature([NoteMapper])], providers: [Writer] });
    const { app } = await startContext({ imports: [feature, root({ mappers: [] })] });
    expect(await app.get(Writer).write('a')).toBe('a');
    await expect(startContext({ imports: [feature, root({ mappers: [] })], providers: [Writer] })).rejects.toThrow(
      "can't resolve",
    );
  });

  it('checks its methods against the mapper files at start-up', async () => {
    @Mapper('test')
    class Lacking {
      @SelectOne()
      absent(): Promise<number> {
        return mapped();
      }
    }
    const { root } = await notesDatabase();
    const imports = [root({ mapperLocations: mapperFiles('') }), MybatisModule.forFeature([Lacking])];
    await expect(startContext({ imports })).rejects.toThrow('absent');
  });

  it('works in a module that is loaded lazily', async () => {
    const { root, saved } = await notesDatabase();
    const { app } = await startContext({ imports: [root({ mappers: [] })] });
    const lazy = moduleOf({ imports: [MybatisModule.forFeature([NoteMapper])], providers: [Writer] });
    const writer = (await app.get(LazyModuleLoader).load(() => lazy)).get(Writer);
    await writer.write('a');
    await expect(writer.write('bad')).rejects.toThrow(Refusal);
    expect(await saved()).toEqual(['a']);
  });

  it('names the data source that is missing', async () => {
    await expect(startContext({ imports: [MybatisModule.forFeature([NoteMapper])] })).rejects.toThrow(
      'Import MybatisModule.forRoot()',
    );
    await expect(startContext({ imports: [MybatisModule.forFeature([NoteMapper], 'audit')] })).rejects.toThrow(
      '"audit"',
    );
  });
});

describe('named data sources', () => {
  @Injectable()
  class Auditor {
    constructor(
      readonly main: NoteMapper,
      @InjectMapper(NoteMapper, 'audit') readonly audit: NoteMapper,
      @InjectSqlSessionFactory('audit') readonly factory: SqlSessionFactory,
      @InjectSqlSessionTemplate('audit') readonly template: SqlSessionTemplate,
      @InjectTransactionManager('audit') readonly transactions: TransactionManager,
    ) {}

    @Transactional({ name: 'audit' })
    async writeAudit(body: string) {
      await this.main.add(body);
      await write(this.audit, body);
    }

    @Transactional()
    @Transactional({ name: 'audit' })
    async writeBoth(body: string) {
      await this.main.add(body);
      await write(this.audit, body);
    }
  }

  it('have their own mappers and transactions, and all close', async () => {
    const [main, audit] = [await notesDatabase(), await notesDatabase()];
    const named = MybatisModule.forRootAsync({
      name: 'audit',
      mappers: [NoteMapper],
      useFactory: () => ({ dataSource: audit.url }),
    });
    const { app } = await startContext({ imports: [named, main.root()], providers: [Auditor] });
    const auditor = app.get(Auditor);
    expect(auditor.template).toBe(auditor.factory.template);
    expect(auditor.transactions).toBe(auditor.factory.transactions);

    await expect(auditor.writeBoth('bad')).rejects.toThrow(Refusal);
    expect([await main.saved(), await audit.saved()]).toEqual([[], []]);
    await expect(auditor.writeAudit('bad')).rejects.toThrow(Refusal);
    await auditor.writeBoth('good');
    expect([await main.saved(), await audit.saved()]).toEqual([['bad', 'good'], ['good']]);

    const factories = [auditor.factory, app.get(SqlSessionFactory)];
    await app.close();
    expect(factories.map((factory) => factory.poolStats().size)).toEqual([0, 0]);
  });

  it('give a mapper its bare class as a token, unless that could mean two of them', async () => {
    const [a, b] = [await notesDatabase(), await notesDatabase()];
    const { app: single } = await startContext({ imports: [a.root({ name: 'a' })] });
    expect(single.get(NoteMapper)).toBe(single.get(getMapperToken(NoteMapper, 'a')));
    expect(single.get(getSqlSessionFactoryToken('a'))).toBeInstanceOf(SqlSessionFactory);

    const { app: double } = await startContext({ imports: [a.root({ name: 'a' }), b.root({ name: 'b' })] });
    expect(() => double.get(NoteMapper).add('x')).toThrow("@InjectMapper(NoteMapper, 'a')");
  });

  it.each([undefined, 'audit'])('refuse the name %s twice', async (name) => {
    const { root } = await notesDatabase();
    await expect(startContext({ imports: [root({ name }), root({ name })] })).rejects.toThrow(
      'Two data sources have the name',
    );
  });
});

describe('shutdown', () => {
  it("closes after every other module's hooks, those of global modules too", async () => {
    const { root, saved } = await notesDatabase();
    @Global()
    @Module({})
    class Farewell {
      constructor(private readonly notes: NoteMapper) {}
      onModuleDestroy = () => this.notes.add('destroy');
      beforeApplicationShutdown = () => this.notes.add('before');
      onApplicationShutdown = () => this.notes.add('shutdown');
    }
    const { app } = await startContext({ imports: [Farewell, root()] });
    const notes = app.get(NoteMapper);
    await app.close();
    expect(await saved()).toEqual(['before', 'destroy', 'shutdown']);
    await expect(notes.add('late')).rejects.toThrow();
    app.close = async () => {};
  });
});

describeWithDatabase('mysql', 'start-up on a server', () => {
  it('waits for a server that is not up yet, and closes every connection at the end', async () => {
    const { url, root } = await notesDatabase('mysql');
    const proxy = await startProxy(url);
    proxy.refuse();
    const starting = startContext({ imports: [root({ dataSource: proxy.url })] });
    await expect.poll(() => proxy.attempts).toBeGreaterThan(0);
    proxy.restore();
    const { app } = await starting;
    await Promise.all(['a', 'b', 'c'].map((body) => app.get(NoteMapper).add(body)));
    await app.close();
    await expect.poll(() => proxy.openConnections).toBe(0);
  });

  it('tries a wrong password once, hides it, and closes the other data sources', async () => {
    const { url, root } = await notesDatabase('mysql');
    const [good, bad] = [await startProxy(url), await startProxy(url)];
    const imports = [
      root({ dataSource: { url: good.url, pool: { min: 2 } } }),
      root({ name: 'other', dataSource: Object.assign(new URL(bad.url), { password: 'not-this-one' }).href }),
    ];
    const error = await startContext({ imports }).catch((error) => error);
    expect(error.code).toBe('ACCESS_DENIED');
    expect(error.message).not.toContain('not-this-one');
    expect(bad.attempts).toBe(1);
    await expect.poll(() => good.openConnections).toBe(0);
  });

  it('leaves no connection open when another provider fails', async () => {
    const { url, root } = await notesDatabase('mysql');
    const proxy = await startProxy(url);
    const failing = { provide: 'failing', inject: [NoteMapper], useFactory: () => Promise.reject(new Refusal()) };
    await expect(startContext({ imports: [root({ dataSource: proxy.url })], providers: [failing] })).rejects.toThrow(
      Refusal,
    );
    expect(proxy.attempts).toBeGreaterThan(0);
    await expect.poll(() => proxy.openConnections).toBe(0);
  });
});
