import { Catch, Controller, Get, GoneException, Param, Put, Query, UseFilters } from '@nestjs/common';
import { APP_FILTER, NestFactory } from '@nestjs/core';
import { GraphQLModule, Mutation, Resolver } from '@nestjs/graphql';
import { MercuriusDriver } from '@nestjs/mercurius';
import { ClientProxyFactory, MessagePattern, Transport } from '@nestjs/microservices';
import {
  BaseMapper,
  DuplicateKeyError,
  Insert,
  Mapper,
  mapped,
  MybatisExceptionFilter,
  MybatisModule,
  type MybatisModuleOptions,
  type Page,
  type PageRequest,
  QueryWrapper,
  SelectPage,
  TableId,
  TableName,
} from 'nestjs-mybatis';
import { lastValueFrom } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { cleanUp } from '../support/clean-up.js';
import { createDatabase, type DatabaseKind, describeWithDatabase } from '../support/databases.js';
import { closeAfterwards, moduleOf, PLATFORMS, startHttp } from '../support/nest-app.js';
import { startProxy } from '../support/proxy.js';
import { freePort } from '../support/servers.js';

@Mapper()
class Tags {
  @Insert('insert into tag values (#{name}, #{parent})')
  add(name: string, parent?: string): Promise<number> {
    return mapped(name, parent);
  }

  @Insert('insert into secret_table values (1)')
  broken(): Promise<number> {
    return mapped();
  }

  @SelectPage('select name from tag', { sortable: ['name'] })
  page(page: PageRequest): Promise<Page<unknown>> {
    return mapped(page);
  }
}

@TableName('tag')
class Tag {
  @TableId() name!: string;
}

@Mapper()
class TagRows extends BaseMapper(Tag) {}

@Controller()
class Routes {
  constructor(
    private readonly tags: Tags,
    private readonly rowMapper: TagRows,
  ) {}

  @Put('tags/:name')
  add(@Param('name') name: string, @Query('parent') parent?: string) {
    return this.tags.add(name, parent);
  }

  @Put('wrapped/:as')
  wrapped(@Param('as') as: string) {
    return this.tags.add('secret').catch((cause) => {
      throw as === 'http' ? new GoneException('Mine', { cause }) : new Error('secret', { cause });
    });
  }

  @Put('both')
  async both() {
    await this.tags.add('first');
    await this.tags.add('cut-here');
  }

  @Get('rows')
  rows(@Query('by') by: 'name') {
    return this.rowMapper.selectList(new QueryWrapper<Tag>().orderByAsc(by));
  }

  @Put('broken')
  broken() {
    return this.tags.broken();
  }

  @Put('other')
  other() {
    throw new Error('Not ours.');
  }

  @Get('tags')
  page(@Query() query: PageRequest) {
    return this.tags.page(query);
  }
}

async function tagsDatabase(kind: DatabaseKind = 'sqlite') {
  const db = await createDatabase(kind);
  await db.run(
    'create table tag (name text primary key, parent text references tag (name) deferrable initially deferred)',
    "insert into tag values ('secret', null)",
  );
  const root = (options: MybatisModuleOptions = { exceptionFilter: true }) =>
    MybatisModule.forRoot({ dataSource: db.url, mappers: [Tags, TagRows], ...options });
  return { db, root };
}

const DUPLICATE = { statusCode: 409, error: 'Conflict', message: 'A record with one of these values exists already.' };

describe.each(PLATFORMS)('the exception filter on %s', (platform) => {
  it('answers by the kind of error, with no SQL or values, and logs the faults of the server', async () => {
    const { root } = await tagsDatabase();
    const imports = [root({ exceptionFilter: true, transactionPerRequest: true })];
    const { call, log } = await startHttp({ imports, controllers: [Routes] }, platform);
    const expected = {
      'PUT /tags/secret': 409,
      'PUT /tags/new?parent=secret2': 409, // It fails at the interceptor's COMMIT.
      'PUT /wrapped/error': 409,
      'PUT /wrapped/http': 410,
      'GET /tags?pageNum=secret': 400,
      'GET /tags?orderBy=secret': 400,
      'GET /tags?orderBy=name&orderBy=name+desc': 200,
      'GET /rows?by=name': 200,
      'GET /rows?by=secret': 400,
      'PUT /broken': 500,
      'PUT /other': 500,
    };
    for (const [request, status] of Object.entries(expected)) {
      const answer = await call(...(request.split(' ') as [string, string]));
      expect([request, answer.status]).toEqual([request, status]);
      if (status !== 200) expect(JSON.stringify(answer.body)).not.toMatch(/secret|tag|insert|select/i);
    }
    expect((await call('PUT', '/tags/secret')).body).toEqual(DUPLICATE);
    expect(JSON.stringify(log)).toMatch(/secret_table.*Not ours/);
    expect(JSON.stringify(log)).not.toContain('DUPLICATE_KEY');
  });

  it("is off by default, can be applied by hand, and gives way to the application's filters", async () => {
    @UseFilters(new MybatisExceptionFilter())
    @Controller()
    class Filtered extends Routes {}
    @Catch(DuplicateKeyError)
    class Own {
      catch(_: unknown, host: any) {
        host.getArgByIndex(1).status(422).send({});
      }
    }
    const { root } = await tagsDatabase();
    const statusWith = async (module: unknown, controller = Routes, useClass?: unknown) => {
      const providers: any[] = useClass ? [{ provide: APP_FILTER, useClass }] : [];
      const { call } = await startHttp({ imports: [module as never], controllers: [controller], providers }, platform);
      return (await call('PUT', '/tags/secret')).status;
    };
    expect(await statusWith(root({}))).toBe(500);
    expect(await statusWith(root({}), Filtered)).toBe(409);
    expect(await statusWith(root({}), Routes, MybatisExceptionFilter)).toBe(409);
    expect(await statusWith(root(), Routes, Own)).toBe(422);
  });
});

describeWithDatabase('postgres', 'the exception filter', () => {
  it('answers 503 for a database that is out of reach, but 500 for a COMMIT with no answer', async () => {
    const proxy = await startProxy((await tagsDatabase('postgres')).db.url);
    const useFactory = () => ({ dataSource: proxy.url, exceptionFilter: true, transactionPerRequest: true });
    const imports = [MybatisModule.forRootAsync({ mappers: [Tags, TagRows], useFactory })];
    const { call } = await startHttp({ imports, controllers: [Routes] });

    void proxy.cutAt(/commit/i, 'after');
    expect((await call('PUT', '/tags/a')).body).toMatchObject({
      statusCode: 500,
      message: expect.stringContaining('Check whether the change was saved'),
    });
    void proxy.cutAt('cut-here');
    expect((await call('PUT', '/both')).status).toBe(503);
    proxy.refuse();
    expect((await call('GET', '/tags')).body).toMatchObject({
      statusCode: 503,
      message: expect.stringContaining('not available'),
    });
  });
});

it('answers a GraphQL operation with errors that hold no SQL', async () => {
  @Resolver()
  class Mutations {
    constructor(private readonly tags: Tags) {}

    @Mutation('add')
    add() {
      return this.tags.add('secret');
    }

    @Mutation('broken')
    broken() {
      return this.tags.broken();
    }
  }
  const typeDefs = 'type Query { unused: Int } type Mutation { add: Int, broken: Int }';
  const imports = [(await tagsDatabase()).root(), GraphQLModule.forRoot({ driver: MercuriusDriver, typeDefs })];
  const { call } = await startHttp({ imports, providers: [Mutations] }, 'fastify');
  const { body } = await call('POST', '/graphql', { query: 'mutation { add broken }' });
  expect(body.errors.map(({ message }: Error) => message)).toEqual([DUPLICATE.message, 'Internal server error']);
});

it("answers a microservice's message", async () => {
  @Controller()
  class Handlers {
    constructor(private readonly tags: Tags) {}

    @MessagePattern('add')
    add(name: string) {
      return this.tags.add(name);
    }
  }
  const tcp = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } } as const;
  const module = moduleOf({ imports: [(await tagsDatabase()).root()], controllers: [Handlers] });
  const app = await NestFactory.createMicroservice(module, { ...tcp, logger: false });
  closeAfterwards(app);
  await app.listen();
  const client = ClientProxyFactory.create(tcp);
  cleanUp(() => client.close());
  await expect(lastValueFrom(client.send('add', 'secret'))).rejects.toEqual({ status: 'error', ...DUPLICATE });
});
