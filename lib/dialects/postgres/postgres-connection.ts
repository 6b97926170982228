import { databaseError, DeadlockError } from '../../errors/database-error.js';
import type { ParameterizedSql } from '../../sql/parameterized-sql.js';
import type { SqlSyntax } from '../../sql/sql-syntax.js';
import type { TimeZone } from '../../types/time-zone.js';
import type { Command, Outcome, PipelineResult, RowCursor } from '../../driver/command.js';
import type { Borrower, Connection, ServerRole, TransactionMode, TransactionState } from '../../driver/connection.js';
import { quoteName } from '../../driver/generated-keys.js';
import { cursorOver } from '../../driver/outcomes.js';
import type { Description } from '../../driver/description.js';
import type { TypeReader } from '../../driver/type-reader.js';
import { Catalog } from './catalog.js';
import { COMMIT, ROLLBACK, type Reply, type Request } from './exchange.js';
import { Pipeline, type PipelineEntry } from './pipeline.js';
import type { PostgresConfig } from './postgres-config.js';
import { describeOnPostgres } from './postgres-describe.js';
import type { PostgresStatement } from './postgres-statement.js';
import { RoutineCaller } from './routine-call.js';
import { ServerCursors } from './server-cursors.js';
import { StatementRunner } from './statement-runner.js';
import { type Answer, type PostgresClient, repliesOf } from './postgres-client.js';

const PING_TIMEOUT_MS = 3000;

/** The columns of a select that `toServerRole` reads. */
export const ROLE_COLUMNS = `pg_catalog.pg_is_in_recovery(), pg_catalog.current_setting('default_transaction_read_only')`;

/** A server's role, as libpq defines it for `target_session_attrs`. */
export function toServerRole([inRecovery, readOnly]: readonly (string | null)[]): ServerRole {
  return { isStandby: inRecovery === 't', isReadOnly: inRecovery === 't' || readOnly === 'on' };
}

/** A connection to PostgreSQL, directly or through a pooler. */
export class PostgresConnection implements Connection {
  borrower: Borrower | undefined;
  readonly executePipeline: Connection['executePipeline'];
  readonly #runner: StatementRunner;
  readonly #pipeline: Pipeline;
  readonly #routines: RoutineCaller;
  readonly #cursors: ServerCursors;
  /** For each savepoint, how many cursors had been opened before it. */
  readonly #savepoints = new Map<string, number>();
  /** `ended` means that the application's own SQL has ended it. That SQL may have begun another since. */
  #transaction: 'begun' | 'ended' | undefined;
  #hasUnreportedChange = false;
  #hasChangedRole = false;

  constructor(
    private readonly client: PostgresClient,
    readonly serverRole: ServerRole,
    zone: TimeZone,
    config: PostgresConfig,
  ) {
    const catalog = new Catalog(client);
    this.#runner = new StatementRunner(client, catalog, zone, config);
    this.#pipeline = new Pipeline(client, this.#runner);
    this.executePipeline = config.usesPipelining
      ? (commands, begin) => this.#call(() => this.#runPipeline(commands, begin))
      : undefined;
    this.#routines = new RoutineCaller(client, catalog, this.#runner);
    this.#cursors = new ServerCursors(client, catalog);
  }

  get syntax(): SqlSyntax {
    return this.#runner.syntax;
  }

  get transactionState(): TransactionState {
    const { status, isOpen } = this.client;
    if (this.#transaction === undefined && (status === 'I' || this.#cursors.hasOwnTransaction)) return 'none';
    if (this.#transaction === 'ended' || status === 'I' || !isOpen) return 'lost';
    return status === 'E' ? 'failed' : 'active';
  }

  get mayHaveCommitted(): boolean {
    return this.#transaction === 'ended';
  }

  get isUsable(): boolean {
    return this.client.isOpen && !(this.isOnWrongServer && this.transactionState === 'none');
  }

  get isOnWrongServer(): boolean {
    return this.client.hasRefusedWrite || this.#hasChangedRole;
  }

  get isSessionDirty(): boolean {
    return this.#hasUnreportedChange || this.client.hasChangedSettings;
  }

  /** Takes the session as it is now for the one that each borrower expects. */
  markAsNew(): void {
    this.#hasUnreportedChange = false;
    this.client.expectCurrentSettings();
  }

  execute(command: Command): Promise<Outcome> {
    return this.#call(() => this.#runOne(command));
  }

  async executeBatch(commands: readonly Command[]): Promise<Outcome[]> {
    if (commands.length > 1) return this.#call(() => this.#run(commands));
    return commands.length === 0 ? [] : [await this.execute(commands[0]!)];
  }

  async openCursor(command: Command, fetchSize: number | undefined): Promise<RowCursor> {
    const [select, another] = this.#runner.statementsOf(command);
    const canStream =
      select?.streams === 'always' || (select?.streams === 'in-transaction' && this.transactionState !== 'none');
    if (!canStream || another || select.routine) return cursorOver(await this.execute(command));
    await this.#startCall();
    const request = await this.#runner.types.choose(this.#runner.requestOf(select, command));
    return this.#cursors.open(request, fetchSize);
  }

  async describe(text: ParameterizedSql): Promise<Description> {
    await this.#startCall();
    return describeOnPostgres(this.client, text, this.syntax);
  }

  async loadTypeReader(): Promise<TypeReader> {
    const { createTypeReader } = await import('./type-reader/postgres-type-reader.js');
    return createTypeReader(this.client, this.syntax);
  }

  begin(mode: TransactionMode): Promise<void> {
    return this.#call(() => this.#begin(mode));
  }

  commit(): Promise<void> {
    const { transactionState, client } = this;
    if (transactionState === 'lost' || transactionState === 'failed') return this.#refuseCommit();
    const finish = (answer: Answer): void => {
      if (client.status === 'I') this.#forgetTransaction();
      if (repliesOf(answer)[0]!.tag !== 'COMMIT') throw notCommitted(client.transactionFailure);
    };
    return this.#call(() => client.attempt([COMMIT], finish));
  }

  async rollback(): Promise<void> {
    try {
      if (this.transactionState !== 'none') await this.client.send([ROLLBACK], false);
    } catch (error) {
      this.destroy();
      throw error;
    } finally {
      this.#forgetTransaction();
    }
  }

  async savepoint(name: string): Promise<void> {
    await this.#control({ text: `SAVEPOINT ${quoteName(name)}`, effect: { kind: 'savepoint', name } });
    this.#savepoints.set(name, this.#cursors.count);
  }

  async releaseSavepoint(name: string): Promise<void> {
    await this.#control({ text: `RELEASE SAVEPOINT ${quoteName(name)}` });
    this.#savepoints.delete(name);
  }

  async rollbackToSavepoint(name: string): Promise<void> {
    const text = `ROLLBACK TO SAVEPOINT ${quoteName(name)}`;
    await this.client.send([{ text, effect: { kind: 'rollbackTo', name } }], false);
    this.#cursors.closedByServer(this.#savepoints.get(name));
  }

  cancel(): void {
    this.client.cancel();
  }

  async ping(): Promise<boolean> {
    const timer = setTimeout(() => this.destroy(), PING_TIMEOUT_MS);
    try {
      const role = toServerRole((await this.client.query(`SELECT ${ROLE_COLUMNS}`)).rows[0]!);
      // A session that was made read-only on purpose can't see the server's own default.
      const hasNewDefault = role.isReadOnly !== this.serverRole.isReadOnly && this.client.readOnlyScope === undefined;
      this.#hasChangedRole ||= hasNewDefault || role.isStandby !== this.serverRole.isStandby;
    } catch (error) {
      this.client.destroy(error);
    }
    clearTimeout(timer);
    return this.isUsable;
  }

  close(): Promise<void> {
    return this.client.close();
  }

  destroy(): void {
    this.client.destroy();
  }

  #runPipeline(commands: readonly Command[], begin: TransactionMode | undefined): Promise<PipelineResult> {
    const isInTransaction = begin !== undefined || this.client.status !== 'I';
    const entries = this.#pipeline.entriesOf(commands, isInTransaction);
    if (!isInTransaction || entries.length === 0) return this.#runSelectsOrFirst(entries, commands[0]!, begin);
    if (begin?.readOnly) this.client.readOnlyScope ??= 'transaction';
    const onBegun = (): void => void (this.#transaction = 'begun');
    return this.#pipeline.runInTransaction(entries, begin && { request: beginRequest(begin, true), onBegun });
  }

  async #runSelectsOrFirst(
    entries: readonly PipelineEntry[],
    first: Command,
    begin: TransactionMode | undefined,
  ): Promise<PipelineResult> {
    try {
      if (begin) await this.#begin(begin);
      return (await this.#pipeline.runSelects(entries)) ?? { outcomes: [await this.#runOne(first)] };
    } catch (error) {
      return { outcomes: [], error };
    }
  }

  #runOne(command: Command): Promise<Outcome> {
    const statements = this.#runner.statementsOf(command);
    const first = statements[0];
    if (statements.length !== 1 || first!.routine || command.outputs) return this.#run([command]).then(([one]) => one!);
    this.#noteEffects(first!);
    return this.#runner.runOne(first!, command);
  }

  async #run(commands: readonly Command[]): Promise<Outcome[]> {
    const statements = this.#runner.statementsOf(commands[0]!);
    const [first] = statements;
    for (const statement of statements) this.#noteEffects(statement);
    if (first === undefined || !(first.routine || commands[0]!.outputs)) return this.#runner.run(commands);
    if (statements.length > 1) throw databaseError('BAD_SQL', 'A call must be the only statement of its text.');
    const outcomes: Outcome[] = [];
    for (const command of commands) outcomes.push(await this.#routines.call(first, command));
    return outcomes;
  }

  async #begin(mode: TransactionMode): Promise<void> {
    try {
      await this.client.send([beginRequest(mode)]);
    } catch (error) {
      // A standby refuses SERIALIZABLE only after the transaction has begun.
      await this.client.abortTransaction();
      throw error;
    }
    this.#transaction = 'begun';
    if (mode.readOnly) this.client.readOnlyScope ??= 'transaction';
  }

  #startCall(): Promise<void> | undefined {
    // The application's own COMMIT may have ended a read-only transaction.
    if (this.client.readOnlyScope === 'transaction' && this.client.status === 'I')
      this.client.readOnlyScope = undefined;
    this.client.startCall();
    return this.#cursors.leaveOwnTransaction();
  }

  /** Starts a call and does its work, with no promise of its own. */
  #call<T>(work: () => Promise<T>): Promise<T> {
    try {
      return this.#startCall()?.then(work) ?? work();
    } catch (error) {
      return Promise.reject(error);
    }
  }

  #control(request: Request): Promise<Reply[]> {
    return this.#call(() => this.client.send([request]));
  }

  async #refuseCommit(): Promise<void> {
    await this.client.abortTransaction();
    this.#forgetTransaction();
    throw notCommitted(this.client.transactionFailure);
  }

  #noteEffects({ effect, changesSession, asksForReadOnly }: PostgresStatement): void {
    if (this.#transaction && effect?.kind === 'end') this.#transaction = 'ended';
    this.#hasUnreportedChange ||= changesSession;
    if (asksForReadOnly && changesSession) this.client.readOnlyScope = 'session';
    else if (asksForReadOnly) this.client.readOnlyScope ??= 'transaction';
  }

  #forgetTransaction(): void {
    this.#transaction = undefined;
    this.#savepoints.clear();
    this.#cursors.closedByServer();
  }
}

function beginRequest({ isolation, readOnly }: TransactionMode, flushes = false): Request {
  const modes = `${isolation ? `ISOLATION LEVEL ${isolation.replace('_', ' ')} ` : ''}${readOnly ? 'READ ONLY' : ''}`;
  return { text: `BEGIN ${modes}`.trim(), effect: { kind: 'begin', modes }, flushes };
}

/** A conflict is thrown as it is, so that the transaction can be retried. */
function notCommitted(cause: Error | undefined): Error {
  if (cause instanceof DeadlockError) return cause;
  const detail = 'Nothing was committed: the transaction had already failed or ended on the server.';
  return databaseError('DATABASE_ERROR', detail, { cause });
}
