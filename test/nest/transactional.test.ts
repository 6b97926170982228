import {
  Controller,
  Get,
  Header,
  HttpCode,
  Injectable,
  Param,
  Post,
  Scope,
  SetMetadata,
  type Provider,
} from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { Transactional, TransactionManager } from 'nestjs-mybatis';
import { of } from 'rxjs';
import { describe, expect, it } from 'vitest';
import { closeAfterwards, startContext, startHttp } from '../support/nest-app.js';
import { gate, NoteMapper, notesDatabase, Refusal, write } from './notes.js';

@Injectable()
class Writer {
  constructor(readonly notes: NoteMapper) {}

  @Transactional()
  write(body: string): Promise<string> {
    return write(this.notes, body);
  }
}

async function start(...providers: Provider[]) {
  const { root, saved } = await notesDatabase();
  const { app } = await startContext({ imports: [root()], providers });
  async function expectTransaction(method: (body: string) => Promise<unknown>) {
    const before = await saved();
    await expect(method('bad')).rejects.toThrow(Refusal);
    expect(await method('good')).toBe('good');
    expect(await saved()).toEqual([...before, 'good']);
  }
  return { app, saved, expectTransaction };
}

describe('@Transactional on a method', () => {
  @Injectable()
  class Heir extends Writer {}

  const make = { provide: Writer, inject: [NoteMapper], useFactory: (notes: NoteMapper) => new Writer(notes) };
  const makeLater = { ...make, useFactory: async (notes: NoteMapper) => new Writer(notes) };

  it.each<[string, Provider]>([
    ['a class', Writer],
    ['a subclass', { provide: Writer, useClass: Heir }],
    ['a request-scoped class', { provide: Writer, useClass: Writer, scope: Scope.REQUEST }],
    ['a transient class', { provide: Writer, useClass: Writer, scope: Scope.TRANSIENT }],
    ['a factory', make],
    ['an async factory', makeLater],
    ['a request-scoped factory', { ...makeLater, scope: Scope.REQUEST }],
    ['a transient factory', { ...make, scope: Scope.TRANSIENT }],
  ])('works in a provider made by %s', async (_, provider) => {
    const { app, expectTransaction } = await start(provider);
    const writer = await app.resolve(Writer);
    await expectTransaction((body) => writer.write(body));
  });

  it.each([Writer, make])('works in a testing module that was only compiled: %#', async (provider) => {
    const { root, saved } = await notesDatabase();
    const app = await Test.createTestingModule({ imports: [root()], providers: [provider] }).compile();
    closeAfterwards(app);
    await expect(app.get(Writer).write('bad')).rejects.toThrow(Refusal);
    expect(await saved()).toEqual([]);
  });

  it('works on a useValue object, for one running application at a time', async () => {
    const writer = new Writer(undefined as never);
    const provider = { provide: Writer, useValue: writer };
    for (let round = 0; round < 2; round++) {
      const { app, expectTransaction } = await start(provider);
      Object.assign(writer, { notes: app.get(NoteMapper) });
      await expect(start(provider)).rejects.toThrow('another running application');
      await expectTransaction((body) => writer.write(body));
      await app.close();
    }
  });

  it('works during onModuleInit', async () => {
    @Injectable()
    class Seeder extends Writer {
      async onModuleInit() {
        await this.write('bad').catch(() => this.write('seed'));
      }
    }
    expect(await (await start(Seeder)).saved()).toEqual(['seed']);
  });

  it('passes its options on', async () => {
    @Injectable()
    class Lenient extends Writer {
      @Transactional({ noRollbackFor: Refusal })
      keep() {
        return write(this.notes, 'bad');
      }

      @Transactional({ propagation: 'MANDATORY' })
      async needsOne() {}
    }
    const { app, saved } = await start(Lenient);
    await expect(app.get(Lenient).keep()).rejects.toThrow(Refusal);
    expect(await saved()).toEqual(['bad']);
    await expect(app.get(Lenient).needsOne()).rejects.toMatchObject({ code: 'NO_TRANSACTION' });
  });

  it('keeps the metadata of decorators above and below it, and the name', async () => {
    @Controller()
    class Routes {
      constructor(private readonly notes: NoteMapper) {}

      @Post(':body')
      @Transactional()
      @HttpCode(202)
      @SetMetadata('role', 'clerk')
      add(@Param('body') body: string): Promise<string> {
        return write(this.notes, body);
      }
    }
    const { root, saved } = await notesDatabase();
    const { call } = await startHttp({ imports: [root()], controllers: [Routes] });
    expect(await call('POST', '/a')).toEqual({ status: 202, body: 'a' });
    expect((await call('POST', '/bad')).status).toBe(500);
    expect(await saved()).toEqual(['a']);
    const { value: add } = Object.getOwnPropertyDescriptor(Routes.prototype, 'add')!;
    expect([add.name, add.length, Reflect.getMetadata('role', add)]).toEqual(['add', 1, 'clerk']);
  });

  it('takes a stand-in for the manager in a unit test', async () => {
    const providers = [
      Writer,
      { provide: NoteMapper, useValue: { add: async () => 1 } },
      { provide: TransactionManager, useValue: { run: async (work: () => unknown) => work() } },
    ];
    const app = await Test.createTestingModule({ providers }).compile();
    expect(await app.get(Writer).write('a')).toBe('a');
  });

  it('never runs without a transaction', async () => {
    const { app, saved } = await start();
    await expect(new Writer(app.get(NoteMapper)).write('a')).rejects.toThrow(
      /Writer\.write has no transaction manager/,
    );
    expect(await saved()).toEqual([]);
  });

  it('fails at start-up for a data source that does not exist', async () => {
    @Injectable()
    class Misspelt {
      @Transactional({ name: 'defualt' })
      async run() {}
    }
    await expect(start(Misspelt)).rejects.toThrow(
      /Misspelt\.run needs the data source "defualt".*Did you mean "default"/,
    );
  });

  it('refuses an Observable, which would run after the commit', async () => {
    @Injectable()
    class Reactive {
      // @ts-expect-error: it returns no promise
      @Transactional()
      run() {
        return of(1);
      }
    }
    const { app } = await start(Reactive);
    await expect(app.get(Reactive).run()).rejects.toThrow('lastValueFrom');
  });

  it('refuses a wrong use when the class is declared', () => {
    const decorate = Transactional() as Function;
    expect(() => Transactional({ propagation: 'NEW' as never })(class Shop {})).toThrow(
      /@Transactional on Shop.*REQUIRES_NEW/,
    );
    expect(() => decorate(Writer, 'create', { value() {} })).toThrow('static');
    expect(() => decorate(Writer.prototype, 'arrow', undefined)).toThrow('property');
    expect(() => Transactional(Writer as never)).toThrow('parentheses');
  });
});

describe('@Transactional on a class', () => {
  @Injectable()
  class Base {
    constructor(
      readonly notes: NoteMapper,
      readonly transactions: TransactionManager,
    ) {}

    async inherited(body: string) {
      return write(this.notes, body);
    }
  }

  @Injectable()
  @Transactional()
  class Service extends Base {
    readonly fromConstructor = this.double(2);
    hookHadTransaction?: boolean;

    async declaredAsync(body: string) {
      return write(this.notes, body);
    }

    returnsPromise(body: string) {
      return write(this.notes, body);
    }

    double(n: number) {
      if (n < 0) throw new Refusal();
      return n * 2;
    }

    *count() {
      yield 1;
    }

    get label() {
      return 'service';
    }

    @Transactional({ propagation: 'NOT_SUPPORTED' })
    async outside() {
      return this.transactions.isActive;
    }

    async onModuleInit() {
      this.hookHadTransaction = this.transactions.isActive;
    }
  }

  it.each(['declaredAsync', 'returnsPromise', 'inherited'] as const)('covers the method %s', async (name) => {
    const { app, expectTransaction } = await start(Service);
    await expectTransaction((body) => app.get(Service)[name](body));
  });

  it('leaves alone what is synchronous, hooks, methods with their own options, and the base class', async () => {
    const { app, saved } = await start(Service, Base);
    const service = app.get(Service);
    expect([service.fromConstructor, service.double(4), [...service.count()], service.label]).toEqual([
      4,
      8,
      [1],
      'service',
    ]);
    expect(service.hookHadTransaction).toBe(false);
    expect(await service.outside()).toBe(false);

    await service.transactions.run(async () => {
      expect(() => service.double(-1)).toThrow(Refusal);
      await service.declaredAsync('kept');
    });
    await expect(app.get(Base).inherited('bad')).rejects.toThrow(Refusal);
    expect(await saved()).toEqual(['bad', 'kept']);
  });

  it('keeps a synchronous method synchronous in work that has outlived its transaction', async () => {
    const service = (await start(Service)).app.get(Service);
    const ended = gate();
    let late!: Promise<number>;
    await service.transactions.run(() => {
      late = ended.opened.then(() => service.double(1) + service.double(2));
    });
    ended.open();
    expect(await late).toBe(6);
  });

  it("keeps a controller's routes", async () => {
    @Transactional()
    @Controller()
    class Routes {
      constructor(private readonly notes: NoteMapper) {}

      @Post(':body')
      add(@Param('body') body: string) {
        return write(this.notes, body);
      }

      @Get()
      @Header('content-type', 'text/plain')
      hello() {
        return 'hello';
      }
    }
    const { root, saved } = await notesDatabase();
    const { call } = await startHttp({ imports: [root()], controllers: [Routes] });
    expect((await call('GET', '/')).body).toBe('hello');
    expect([(await call('POST', '/a')).status, (await call('POST', '/bad')).status]).toEqual([201, 500]);
    expect(await saved()).toEqual(['a']);
  });
});
