import {
  Controller,
  Get,
  Header,
  Injectable,
  Param,
  Post,
  Put,
  Res,
  Sse,
  UseInterceptors,
  type CallHandler,
  type ExecutionContext,
  type NestInterceptor,
} from '@nestjs/common';
import {
  InjectMapper,
  MybatisModule,
  SqlSessionFactory,
  Transactional,
  TransactionalInterceptor,
  TransactionManager,
  TransactionPerRequest,
  type MybatisModuleOptions,
} from 'nestjs-mybatis';
import { concatMap, defer, of, retry, Subject, takeUntil, throwIfEmpty } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { describeWithDatabase, type DatabaseKind } from '../support/databases.js';
import { PLATFORMS, startHttp, type Platform } from '../support/nest-app.js';
import { startProxy } from '../support/proxy.js';
import { gate, NoteMapper, notesDatabase, Refusal, write } from './notes.js';

@Injectable()
class Routes {
  constructor(
    readonly notes: NoteMapper,
    readonly transactions: TransactionManager,
  ) {}

  @Post('add/:body')
  add(@Param('body') body: string) {
    return write(this.notes, body);
  }

  @Get('active')
  isActive() {
    return { active: this.transactions.isActive };
  }
}

@Controller()
class Plain extends Routes {}

const ON = { transactionPerRequest: true };

async function serve(controller: any, options: MybatisModuleOptions, platform?: Platform, kind?: DatabaseKind) {
  const database = await notesDatabase(kind);
  const http = await startHttp({ imports: [database.root(options)], controllers: [controller] }, platform);
  return { ...database, ...http };
}

describe.each(PLATFORMS)('the interceptor on %s', (platform) => {
  it('commits before it answers, and rolls back on an error', async () => {
    @Controller()
    class Slow extends Routes {
      @Post('slow')
      async slow() {
        this.transactions.beforeCommit(() => new Promise((wake) => setTimeout(wake, 30)));
        return write(this.notes, 'slow');
      }
    }
    const { call, saved } = await serve(Slow, ON, platform);
    expect(await call('POST', '/slow')).toEqual({ status: 201, body: 'slow' });
    expect(await saved()).toEqual(['slow']);
    expect((await call('POST', '/add/bad')).status).toBe(500);
    expect(await saved()).toEqual(['slow']);
  });

  it('rolls back when the client leaves, and logs no error', async () => {
    const [written, release, ended] = [gate(), gate(), gate()];
    @Controller()
    class Waiting extends Routes {
      @Post('wait')
      async wait() {
        this.transactions.afterRollback(ended.open);
        await this.notes.add('first');
        written.open();
        await release.opened;
        await this.notes.add('second');
      }
    }
    const { call, saved, log } = await serve(Waiting, ON, platform);
    const client = new AbortController();
    const answer = call('POST', '/wait', {}, client.signal);
    await written.opened;
    client.abort();
    await expect(answer).rejects.toThrow();
    await ended.opened;
    release.open();
    await call('POST', '/add/next');
    expect(await saved()).toEqual(['next']);
    expect(log.error).toEqual([]);
  });

  it.each([
    { shutdownTimeoutMs: 10_000, isReleased: true, status: 201, rows: ['late'] },
    { shutdownTimeoutMs: 50, isReleased: false, status: 500, rows: [] },
  ])('gives a request $shutdownTimeoutMs ms at shutdown', async ({ shutdownTimeoutMs, isReleased, status, rows }) => {
    const [written, release] = [gate(), gate()];
    @Controller()
    class Late extends Routes {
      @Post('late')
      @Header('Connection', 'close')
      async late() {
        await this.notes.add('late');
        written.open();
        await release.opened;
      }
    }
    const { root, saved } = await notesDatabase();
    const module = { imports: [root({ ...ON, shutdownTimeoutMs })], controllers: [Late] };
    const { app, call } = await startHttp(module, platform, undefined, { forceCloseConnections: false });
    const answer = call('POST', '/late');
    await written.opened;
    const closed = app.close();
    if (isReleased) setTimeout(release.open, 100);
    expect((await answer).status).toBe(status);
    await closed;
    expect(await saved()).toEqual(rows);
    app.close = async () => {};
  });

  it('leaves an SSE handler alone', async () => {
    @Controller()
    class Events extends Routes {
      @Sse('events')
      events() {
        return defer(() => of({ data: { active: this.transactions.isActive } }));
      }
    }
    const { call } = await serve(Events, ON, platform);
    expect((await call('GET', '/events')).body).toContain('{"active":false}');
  });

  it('warns once about a handler that answers by itself, and commits its work', async () => {
    @Controller()
    class Manual extends Routes {
      @Post('manual')
      async manual(@Res() response: any) {
        response.send('sent');
        await new Promise((wake) => setTimeout(wake, 10));
        await this.notes.add('manual');
      }

      @Post('passthrough')
      passthrough(@Res({ passthrough: true }) response: any) {
        response.header('x-note', '1');
      }
    }
    const { call, saved, log } = await serve(Manual, ON, platform);
    for (const path of ['/manual', '/manual', '/passthrough']) await call('POST', path);
    await expect.poll(saved).toEqual(['manual', 'manual']);
    expect(log.warn).toEqual([expect.stringContaining('Manual.manual sends its response by itself')]);
  });

  it('covers the chosen HTTP methods, and routes that ask', async () => {
    @Controller()
    class Asking extends Routes {
      @Get('asks')
      @TransactionPerRequest()
      asks() {
        return this.isActive();
      }
    }
    const { call, saved } = await serve(Asking, { transactionPerRequest: { methods: ['post'] } }, platform);
    expect((await call('GET', '/active')).body).toEqual({ active: false });
    expect((await call('GET', '/asks')).body).toEqual({ active: true });
    await call('POST', '/add/bad');
    expect(await saved()).toEqual([]);
  });
});

describe('where the interceptor applies', () => {
  @Controller()
  @UseInterceptors(TransactionalInterceptor)
  class OnController extends Routes {}

  @Controller()
  class OnRoute extends Routes {
    @Get('active')
    @UseInterceptors(TransactionalInterceptor)
    override isActive() {
      return super.isActive();
    }
  }

  @Controller()
  @TransactionPerRequest(false)
  class ControllerOut extends Routes {}

  @Controller()
  @TransactionPerRequest()
  class RouteOut extends Routes {
    @TransactionPerRequest(false)
    @Get('active')
    override isActive() {
      return super.isActive();
    }
  }

  @Controller()
  @TransactionPerRequest(false)
  class RouteBackIn extends Routes {
    @Get('active')
    @TransactionPerRequest()
    override isActive() {
      return super.isActive();
    }
  }

  @Controller()
  class Never extends Routes {
    @Get('active')
    @Transactional({ propagation: 'NEVER' })
    async never() {
      return this.isActive();
    }
  }

  it.each([
    [Plain, false, false],
    [Plain, true, true],
    [OnController, false, true],
    [OnRoute, false, true],
    [ControllerOut, true, false],
    [RouteOut, true, false],
    [RouteBackIn, true, true],
    [Never, true, false],
  ])('%o with transactionPerRequest %s: %s', async (controller, transactionPerRequest, active) => {
    const { call } = await serve(controller, { transactionPerRequest });
    expect((await call('GET', '/active')).body).toEqual({ active });
  });

  it.each([true, false])('follows transactionPerRequest %s from an options factory', async (transactionPerRequest) => {
    const { url } = await notesDatabase();
    const root = MybatisModule.forRootAsync({
      mappers: [NoteMapper],
      useFactory: () => ({ dataSource: url, transactionPerRequest }),
    });
    const { call } = await startHttp({ imports: [root], controllers: [Plain] });
    expect((await call('GET', '/active')).body).toEqual({ active: transactionPerRequest });
  });

  it('can be installed by useGlobalInterceptors', async () => {
    const { root } = await notesDatabase();
    const { call } = await startHttp({ imports: [root()], controllers: [Plain] }, 'express', (app) =>
      app.useGlobalInterceptors(app.get(TransactionalInterceptor)),
    );
    expect((await call('GET', '/active')).body).toEqual({ active: true });
  });

  it("keeps the outer one's options when it is applied twice", async () => {
    const { call, saved } = await serve(OnController, { transactionPerRequest: { noRollbackFor: Refusal } });
    expect((await call('POST', '/add/bad')).status).toBe(500);
    expect(await saved()).toEqual(['bad']);
  });

  it('serves each data source that asks for it', async () => {
    @Controller()
    class Both {
      constructor(
        private readonly main: NoteMapper,
        @InjectMapper(NoteMapper, 'audit') private readonly audit: NoteMapper,
      ) {}

      @Post(':body')
      @TransactionPerRequest({ name: 'audit' })
      async add(@Param('body') body: string) {
        await this.main.add(body);
        await write(this.audit, body);
      }

      @Put()
      @TransactionPerRequest({ name: 'absent' })
      wrong() {}
    }
    const [main, audit] = [await notesDatabase(), await notesDatabase()];
    const { call, log } = await startHttp({
      imports: [main.root(ON), audit.root({ name: 'audit' })],
      controllers: [Both],
    });
    await call('POST', '/bad');
    await call('POST', '/good');
    expect([await main.saved(), await audit.saved()]).toEqual([['good'], ['good']]);
    expect((await call('PUT', '/')).status).toBe(500);
    expect(log.error.at(-1)).toContain('Both.wrong needs the data source "absent"');
  });
});

describe('the interceptor among other operators', () => {
  it('runs an Observable to its end in the transaction', async () => {
    @Controller()
    class Reactive extends Routes {
      @Post('all/:last')
      all(@Param('last') last: string) {
        return of('a', last).pipe(concatMap((body) => write(this.notes, body)));
      }
    }
    const { call, saved } = await serve(Reactive, ON);
    expect((await call('POST', '/all/bad')).status).toBe(500);
    expect((await call('POST', '/all/b')).body).toBe('b');
    expect(await saved()).toEqual(['a', 'b']);
  });

  it('rolls back when an outer operator unsubscribes, as timeout() does', async () => {
    const [expiry, release, ended] = [new Subject<void>(), gate(), gate()];
    const outer: NestInterceptor = { intercept: (_, next) => next.handle().pipe(takeUntil(expiry), throwIfEmpty()) };
    @Controller()
    @UseInterceptors(outer, TransactionalInterceptor)
    class Late extends Routes {
      @Post('late')
      async late() {
        await this.notes.add('first');
        expiry.next();
        await release.opened;
        await this.notes.add('second').finally(ended.open);
      }
    }
    const { call, saved } = await serve(Late, {});
    expect((await call('POST', '/late')).status).toBe(500);
    release.open();
    await ended.opened;
    expect(await saved()).toEqual([]);
  });

  it('begins a new transaction when an outer operator subscribes again', async () => {
    const outer = { intercept: (_: ExecutionContext, next: CallHandler) => next.handle().pipe(retry(1)) };
    @Controller()
    @UseInterceptors(outer, TransactionalInterceptor)
    class Twice extends Routes {}
    const { call, saved } = await serve(Twice, {});
    expect((await call('POST', '/add/bad')).status).toBe(500);
    expect(await saved()).toEqual([]);
  });
});

function onServer(kind: DatabaseKind) {
  it('takes no connection for a request that sends no SQL', async () => {
    const { app, call } = await serve(Plain, ON, 'express', kind);
    const before = app.get(SqlSessionFactory).poolStats();
    expect((await call('GET', '/active')).body).toEqual({ active: true });
    expect(app.get(SqlSessionFactory).poolStats()).toEqual(before);
  });

  it.each(PLATFORMS)('answers with an error on %s when COMMIT fails', async (platform) => {
    const { url, root, saved } = await notesDatabase(kind);
    const proxy = await startProxy(url);
    const { call, log } = await startHttp(
      { imports: [root({ ...ON, dataSource: proxy.url })], controllers: [Plain] },
      platform,
    );
    await call('POST', '/add/a');
    void proxy.cutAt(/\bcommit\b/i);
    expect((await call('POST', '/add/lost')).status).toBe(500);
    expect(log.error.join()).toContain('OUTCOME_UNKNOWN');
    expect(await saved()).toEqual(['a']);
  });

  it("begins with the route's options, or those of the handler's @Transactional", async () => {
    @Controller()
    @TransactionPerRequest({ readOnly: true })
    class Guarded extends Routes {
      @Post('serializable')
      @Transactional({ isolation: 'SERIALIZABLE', readOnly: false })
      serializable() {
        return write(this.notes, 'serializable');
      }
    }
    const options = { transactionPerRequest: { isolation: 'READ_COMMITTED' } } as const;
    const { call, saved, log } = await serve(Guarded, options, 'express', kind);
    expect((await call('POST', '/add/a')).status).toBe(500);
    expect(log.error.join()).toContain('READ_ONLY');
    expect((await call('POST', '/serializable')).status).toBe(201);
    expect(await saved()).toEqual(['serializable']);
  });

  it('runs the handler again after a deadlock', async () => {
    const locked = [gate(), gate()];
    let runs = 0;
    @Controller()
    class Crossing extends Routes {
      @Post('cross/:side')
      async cross(@Param('side') side: string) {
        runs++;
        const [mine, theirs] = side === '0' ? [0, 1] : [1, 0];
        await this.notes.add(`key${mine}`);
        locked[mine]!.open();
        await locked[theirs]!.opened;
        await this.notes.add(`key${theirs}`);
      }
    }
    const { db, call, saved, log } = await serve(Crossing, { transactionPerRequest: { retry: true } }, 'express', kind);
    await db.run('alter table note add primary key (body)');
    const answers = await Promise.all([call('POST', '/cross/0'), call('POST', '/cross/1')]);

    // The victim's second run finds the winner's keys.
    expect(answers.map(({ status }) => status).sort((a, b) => a - b)).toEqual([201, 500]);
    expect(runs).toBe(3);
    expect(log.error).toEqual([expect.stringContaining('DUPLICATE_KEY')]);
    expect(await saved()).toEqual(['key0', 'key1']);
  });
}

for (const kind of ['mysql', 'postgres'] as const)
  describeWithDatabase(kind, `the interceptor on ${kind}`, () => onServer(kind));
