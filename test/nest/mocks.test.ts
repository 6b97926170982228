import { Injectable } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { MybatisModule, Transactional, TransactionManager } from 'nestjs-mybatis';
import { mockTransactionsModule, withMockTransactions } from 'nestjs-mybatis/testing';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { moduleOf, startContext } from '../support/nest-app.js';
import { NoteMapper, notesDatabase, Refusal, write } from './notes.js';

@Injectable()
class Notes {
  readonly events: string[] = [];

  constructor(
    private readonly notes: NoteMapper,
    private readonly transactions: TransactionManager,
  ) {}

  @Transactional()
  async add(body: string) {
    this.transactions.afterCommit(() => this.events.push(`saved ${body}`));
    this.transactions.afterRollback(() => this.events.push(`lost ${body}`));
    await this.transactions.batch(() => write(this.notes, body));
    this.events.push(`wrote ${body}`);
  }

  @Transactional({ name: 'audit', propagation: 'MANDATORY' })
  async audit() {}
}

const mock = { add: async () => 1 } as unknown as NoteMapper;

async function expectTransactions(service: Notes) {
  await service.add('a');
  await expect(service.add('bad')).rejects.toThrow(Refusal);
  expect(service.events).toEqual(['wrote a', 'saved a', 'lost bad']);
  await expect(service.audit()).rejects.toMatchObject({ code: 'NO_TRANSACTION' });
}

describe('mock transactions', () => {
  it('run hooks and propagation for the services of an imported module', async () => {
    const feature = moduleOf({ imports: [MybatisModule.forFeature([NoteMapper])], providers: [Notes] });
    const builder = Test.createTestingModule({ imports: [feature, mockTransactionsModule('audit')] });
    await expectTransactions((await builder.overrideProvider(NoteMapper).useValue(mock).compile()).get(Notes));
  });

  it('work beside useMocker', async () => {
    const builder = Test.createTestingModule({ imports: [mockTransactionsModule('audit')], providers: [Notes] });
    await expectTransactions((await builder.useMocker(() => mock).compile()).get(Notes));
  });

  it('work for a service that is made with new, and for those that it holds', async () => {
    await expectTransactions(await withMockTransactions((transactions) => new Notes(mock, transactions)));
    class Inner {
      @Transactional({ propagation: 'MANDATORY' })
      async run() {
        return 'joined';
      }
    }
    class Outer {
      readonly inner = new Inner();

      @Transactional()
      run() {
        return this.inner.run();
      }
    }
    expect(await (await withMockTransactions(new Outer())).run()).toBe('joined');
  });

  it('are refused beside a real database, and in production', async () => {
    const { root } = await notesDatabase();
    const imports = [root({ dataSource: undefined, logger: { ...console, warn() {} } }), mockTransactionsModule()];
    await expect(Test.createTestingModule({ imports }).compile()).rejects.toThrow('imports MybatisModule.forRoot()');
    const { app } = await startContext({ imports: [root()] });
    await expect(withMockTransactions((manager) => new Notes(app.get(NoteMapper), manager))).rejects.toThrow(
      'holds a real NoteMapper',
    );
    const bound = await withMockTransactions((manager) => new Notes(mock, manager));
    await expect(withMockTransactions(bound)).rejects.toThrow('has a transaction manager');

    vi.stubEnv('NODE_ENV', 'production');
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(() => mockTransactionsModule()).toThrow('NODE_ENV');
    await expect(withMockTransactions({})).rejects.toThrow('NODE_ENV');
  });
});

describe('a mapper under providers', () => {
  const root = (options = {}) => MybatisModule.forRoot({ dataSource: 'sqlite::memory:', ...options });

  it('gives one warning, and stops start-up under strict', async () => {
    const { log } = await startContext({ imports: [root(), root({ name: 'other' })], providers: [NoteMapper] });
    const warnings = JSON.stringify(log).match(/MAPPER_AS_PROVIDER.*?forFeature\(\[NoteMapper\]\)/g);
    expect(warnings).toHaveLength(1);
    const imports = [root({ strict: true, mappers: [NoteMapper] })];
    await expect(
      startContext({ imports, providers: [{ provide: 'notes', useClass: NoteMapper }] }),
    ).rejects.toMatchObject({
      code: 'MAPPER_AS_PROVIDER',
    });
  });

  it('is no trap as a mock', async () => {
    class Fake extends NoteMapper {}
    const providers = [
      { provide: NoteMapper, useValue: mock },
      { provide: 'made', useFactory: () => mock },
      { provide: 'fake', useClass: Fake },
    ];
    const { app } = await startContext({ imports: [root({ strict: true, mappers: [NoteMapper] })], providers });
    expect(app.get('fake')).toBeInstanceOf(Fake);
  });
});
