import { Controller, Get, Param, Put } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import { Args, GraphQLModule, Mutation, ResolveField, Resolver } from '@nestjs/graphql';
import { MercuriusDriver } from '@nestjs/mercurius';
import { ClientProxyFactory, EventPattern, MessagePattern, Transport } from '@nestjs/microservices';
import { HealthCheckService, TerminusModule } from '@nestjs/terminus';
import { getMapperToken, MybatisHealthIndicator, TransactionManager } from 'nestjs-mybatis';
import { withRollback } from 'nestjs-mybatis/testing';
import { concatMap, lastValueFrom, of, toArray } from 'rxjs';
import { expect, it } from 'vitest';
import { cleanUp } from '../support/clean-up.js';
import { describeWithDatabase } from '../support/databases.js';
import { closeAfterwards, moduleOf, startHttp } from '../support/nest-app.js';
import { startProxy } from '../support/proxy.js';
import { freePort } from '../support/servers.js';
import { NoteMapper, notesDatabase, write } from './notes.js';

// The choice of HTTP methods has no bearing on other kinds of handler.
const ON = { transactionPerRequest: { methods: ['PUT'] } };

it('gives each message and event of a microservice a transaction', async () => {
  @Controller()
  class Handlers {
    constructor(private readonly notes: NoteMapper) {}

    @MessagePattern('add')
    add(bodies: string[]) {
      return of(...bodies).pipe(concatMap((body) => write(this.notes, body)));
    }

    @EventPattern('added')
    added(body: string) {
      return write(this.notes, body);
    }
  }
  const { root, saved } = await notesDatabase();
  const tcp = { transport: Transport.TCP, options: { host: '127.0.0.1', port: await freePort() } } as const;
  const app = await NestFactory.createMicroservice(moduleOf({ imports: [root(ON)], controllers: [Handlers] }), {
    ...tcp,
    logger: false,
  });
  closeAfterwards(app);
  await app.listen();
  const client = ClientProxyFactory.create(tcp);
  cleanUp(() => client.close());

  expect(await lastValueFrom(client.send('add', ['a', 'b']).pipe(toArray()))).toEqual(['a', 'b']);
  const received: unknown[] = [];
  await expect(client.send('add', ['c', 'bad']).forEach((value) => received.push(value))).rejects.toMatchObject({
    status: 'error',
  });
  expect(received).toEqual([]);
  for (const body of ['bad', 'event']) await lastValueFrom(client.emit('added', body));
  await expect.poll(saved).toEqual(['a', 'b', 'event']);
});

it('gives each root field of a GraphQL operation a transaction, and field resolvers none', async () => {
  @Resolver('Note')
  class Notes {
    constructor(
      private readonly notes: NoteMapper,
      private readonly transactions: TransactionManager,
    ) {}

    @Mutation('add')
    async add(@Args('body') body: string) {
      return { body: await write(this.notes, body) };
    }

    @ResolveField('seen')
    async seen() {
      return `${(await this.notes.all()).length} ${this.transactions.isActive}`;
    }
  }
  const typeDefs = `type Note { body: String, seen: String }
    type Query { unused: Int }
    type Mutation { add(body: String!): Note }`;
  const { root, saved } = await notesDatabase();
  const graphql = GraphQLModule.forRoot({ driver: MercuriusDriver, typeDefs });
  const { call } = await startHttp({ imports: [root(ON), graphql], providers: [Notes] }, 'fastify');

  const query = 'mutation { good: add(body: "a") { body seen } bad: add(body: "bad") { body } }';
  expect((await call('POST', '/graphql', { query })).body.data).toEqual({
    good: { body: 'a', seen: '1 false' },
    bad: null,
  });
  expect(await saved()).toEqual(['a']);
});

it('lets a test roll back what its requests have written, in every data source', async () => {
  @Controller()
  class Routes {
    constructor(private readonly notes: NoteMapper) {}

    @Put(':body')
    add(@Param('body') body: string) {
      return write(this.notes, body);
    }
  }
  const [main, audit] = [await notesDatabase(), await notesDatabase()];
  const { app, call } = await startHttp({
    imports: [main.root(ON), audit.root({ name: 'audit' })],
    controllers: [Routes],
  });

  await withRollback(app, async () => {
    await Promise.all(['/a', '/bad', '/b'].map((path) => call('PUT', path)));
    await app.get<NoteMapper>(getMapperToken(NoteMapper, 'audit')).add('audited');
    expect(await app.get(NoteMapper).all()).toEqual([{ body: 'a' }, { body: 'b' }]);
  });
  await call('PUT', '/kept');
  expect([await main.saved(), await audit.saved()]).toEqual([['kept'], []]);
});

describeWithDatabase('mysql', 'the health indicator', () => {
  it('tells @nestjs/terminus whether the database answers', async () => {
    let timeoutMs = 20_000;
    @Controller()
    class Health {
      constructor(
        private readonly health: HealthCheckService,
        private readonly mybatis: MybatisHealthIndicator,
      ) {}

      @Get()
      check() {
        return this.health.check([() => this.mybatis.pingCheck('database', { timeoutMs })]);
      }
    }
    const { url, root } = await notesDatabase('mysql');
    const proxy = await startProxy(url);
    const { app, call } = await startHttp({
      imports: [root({ dataSource: proxy.url }), TerminusModule],
      controllers: [Health],
    });
    const check = async () => {
      const { status, body } = await call('GET', '/');
      return [status, body.details.database];
    };

    expect(await check()).toEqual([200, { status: 'up' }]);
    proxy.refuse();
    expect(await check()).toEqual([503, { status: 'down', reason: expect.stringMatching(/^CONNECTION_/) }]);
    proxy.restore();
    expect(await check()).toEqual([200, { status: 'up' }]);
    proxy.freeze();
    timeoutMs = 50;
    expect(await check()).toEqual([503, { status: 'down', reason: 'TIMEOUT' }]);
    proxy.restore();
    await expect(app.get(MybatisHealthIndicator).pingCheck('x', { name: 'absent' })).rejects.toThrow('"absent"');
  });
});
