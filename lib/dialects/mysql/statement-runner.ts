import type { TypedParameter } from 'mysql2';
import { DatabaseError } from '../../errors/database-error.js';
import type { StatementKind } from '../../sql/sql-syntax.js';
import type { SqlValue } from '../../types/sql-value.js';
import type { Command, Outcome, OutputParameter } from '../../driver/command.js';
import type { NativeSql } from '../../driver/jdbc-escapes.js';
import { statementCancelled, UNEQUAL_PARAMETERS } from './mysql-errors.js';
import { KeyFinder, obviousKeys, type KeyStep } from './mysql-keys.js';
import { AUTOCOMMIT_OFF, MysqlTransaction } from './mysql-transaction.js';
import { literalOf, parameterOf, quoteForAnyMode, Variable, withValues } from './mysql-values.js';
import type { ServerSession } from './server-session.js';
import type { SqlTemplate, SqlTemplates } from './sql-template.js';
import type { Done, Channel } from './channel.js';
import type { Reply } from './reply.js';

/** A command without its JDBC escapes. */
export interface NativeCommand extends NativeSql {
  readonly command: Command;
  readonly template: SqlTemplate;
  readonly kind: StatementKind;
  /** It may hold several statements. */
  readonly isCompound: boolean;
}

/** Bad syntax (as `"%"?"%"` is), not preparable, too many placeholders, and no room on the server. */
const CANNOT_PREPARE: readonly unknown[] = [1064, 1295, 1390, 1461, ...UNEQUAL_PARAMETERS];
/** When they are killed, these functions return a value instead of failing. */
const WAIT_FUNCTIONS = ['SLEEP', 'BENCHMARK', 'GET_LOCK'];
/** A variable holds a date as text. */
const CASTS: Readonly<Record<string, string>> = { DATE: 'DATE', TIMESTAMP: 'DATETIME(6)' };
/** mysql2 may take such SQL for a change of the character set. Only SQL that is sent as text can be hidden from it. */
const MENTIONS_CHARSET = /\b(?:names|charset|character|character_set_client)\b/i;

/** Runs commands on one connection, and keeps its transaction and session up to date. */
export class StatementRunner {
  readonly transaction: MysqlTransaction;
  readonly keys: KeyFinder;
  readonly #channel: Channel;

  constructor(
    readonly session: ServerSession,
    private readonly types: TypedParameter,
    private readonly templates: SqlTemplates,
  ) {
    this.transaction = new MysqlTransaction(session);
    this.keys = new KeyFinder(session);
    this.#channel = session.channel;
  }

  toNative(command: Command): NativeCommand {
    const template = this.templates.of(command, this.session.syntax);
    const { sql, placeholderOffsets, returnsValue } = template.native;
    const isCompound = this.session.config.allowMultiQueries && template.hasSemicolon;
    return { sql, placeholderOffsets, returnsValue, command, template, isCompound, kind: command.analysis.kind };
  }

  execute(native: NativeCommand): Promise<Outcome> {
    if (!isPlain(native)) return this.#executeChecked(native);
    if (!native.isCompound || !this.transaction.needsAutocommitOff) return this.#executePlain(native);
    return this.#channel.control(AUTOCOMMIT_OFF).then(() => this.#executePlain(native));
  }

  #executePlain(native: NativeCommand): Promise<Outcome> {
    if (this.keys.needsFreshStep(native.command)) return this.#insertOnGalera(native);
    return new Promise((resolve, reject) => {
      this.#sendPlain(native, (error, reply) => {
        if (error) return reject(error);
        resolve(this.afterPlain(native, reply));
      });
    });
  }

  /** Notes a plain command that the server has run, and gives its outcome. */
  afterPlain(native: NativeCommand, reply: Reply): Outcome | Promise<Outcome> {
    if (native.kind !== 'read' || native.command.writes) this.transaction.afterWrite();
    if (this.#channel.isCancelled && isWaitingRead(native)) return Promise.reject(statementCancelled());
    return this.#outcomeOf(native, reply);
  }

  /** Whether a plain command is prepared on the server. */
  prepares({ command, isCompound, sql }: NativeCommand): boolean {
    const isWanted = command.reuse || this.session.config.useServerPrepStmts;
    return isWanted && !isCompound && !this.session.hasNewMode && !MENTIONS_CHARSET.test(sql);
  }

  /** The SQL with its values in it. */
  textOf(native: NativeCommand, given: readonly (SqlValue | Variable)[] = native.command.values): string {
    const values = native.template.rowCounts.asNumbers(given);
    const { quote, zone } = this.session;
    const isSafe = !native.isCompound || isReadOrWrite(native.kind) || !native.command.analysis.mayChangeSyntax;
    const sent = native.returnsValue ? values.slice(1) : values;
    return this.session.checkSize(withValues(native.template.pieces, sent, isSafe ? quote : quoteForAnyMode, zone));
  }

  async #insertOnGalera(native: NativeCommand): Promise<Outcome> {
    const { reply, step } = await this.keys.sendInsert(this.textOf(native), native.isCompound);
    this.transaction.afterWrite();
    return this.#outcomeOf(native, reply, step);
  }

  #sendPlain(native: NativeCommand, done: Done): void {
    if (!this.prepares(native)) return this.#channel.send(this.textOf(native), undefined, done);
    const values = native.template.rowCounts.asNumbers(native.command.values);
    const parameters = values.map((value) => parameterOf(value, this.types, this.session.zone));
    this.#channel.send(native.sql, parameters, (error, reply) => {
      if (!CANNOT_PREPARE.includes(error?.vendorCode)) return done(error, reply);
      const { quote, zone } = this.session;
      this.#channel.send(withValues(native.template.pieces, values, quote, zone), undefined, done);
    });
  }

  #outcomeOf(native: NativeCommand, reply: Reply, step?: KeyStep): Outcome | Promise<Outcome> {
    const { resultSets, headers } = reply;
    const returned = native.kind === 'write' && native.command.writes ? resultSets[0]?.rows.length : 0;
    const affectedRows = headers[0]?.affectedRows ?? returned ?? 0;
    if (!native.command.keys || native.kind === 'read') return { resultSets, affectedRows };
    const generatedKeys = obviousKeys(reply);
    if (generatedKeys) return { resultSets, affectedRows, generatedKeys };
    const found = this.keys.find(native.command, reply, step ?? this.session.keyStep);
    return found.then((keys) => ({ resultSets, affectedRows, generatedKeys: keys }));
  }

  /** Runs a statement that may end the transaction or change the session, and checks both even after an error. */
  async #executeChecked(native: NativeCommand): Promise<Outcome> {
    this.session.markStale(native.command.analysis);
    await this.transaction.beforeCheckedStatement();
    const [result] = await Promise.allSettled([this.#call(native)]);
    const error: unknown = result.status === 'rejected' ? result.reason : undefined;
    const failure = error instanceof DatabaseError ? error : undefined;
    let refusal: DatabaseError | undefined;
    try {
      await this.session.refresh();
      refusal = await this.transaction.afterCheckedStatement(native.kind, failure);
    } catch (checkError) {
      // In a lost transaction nothing can be sent. The session is then read after the rollback.
      if (!this.#channel.monitor.isLost) this.#channel.destroy();
      throw error ?? checkError;
    }
    if (result.status === 'fulfilled' && !refusal) return result.value;
    throw error ?? refusal;
  }

  /** The text protocol has no OUT parameters, so session variables take their place. */
  async #call(native: NativeCommand): Promise<Outcome> {
    const { outputs = [], values } = native.command;
    if (native.returnsValue) {
      const { resultSets } = await this.#channel.run(this.textOf(native));
      return { resultSets: [], affectedRows: 0, outputs: resultSets[0] };
    }
    if (this.keys.needsFreshStep(native.command) && outputs.length === 0) return this.#insertOnGalera(native);
    if (outputs.length === 0) return this.#outcomeOf(native, await this.#channel.run(this.textOf(native)));

    const { quote, zone } = this.session;
    const withVariables: (SqlValue | Variable)[] = [...values];
    const assignments = outputs.map((output) => {
      withVariables[output.index] = new Variable(variableOf(output));
      const value = output.mode === 'INOUT' ? values[output.index]! : null;
      return `${variableOf(output)} = ${literalOf(value, quote, zone)}`;
    });
    await this.#channel.run(this.session.checkSize(`SET ${assignments.join(', ')}`));
    const outcome = await this.#outcomeOf(native, await this.#channel.run(this.textOf(native, withVariables)));
    const select = `SELECT ${outputs.map(readVariable).join(', ')} LIMIT 1`;
    return { ...outcome, outputs: await this.#channel.control(select) };
  }
}

/** Whether a command needs no checks before or after it. */
export function isPlain({ kind, returnsValue, command }: NativeCommand): boolean {
  return isReadOrWrite(kind) && !returnsValue && !command.outputs?.length;
}

/** The triggers and functions that these run can't end the transaction, or change how the session reads SQL. */
function isReadOrWrite(kind: StatementKind): boolean {
  return kind === 'read' || kind === 'write' || kind === 'savepoint';
}

function isWaitingRead({ kind, command }: NativeCommand): boolean {
  return kind === 'read' && command.analysis.functions.some((name) => WAIT_FUNCTIONS.includes(name));
}

function variableOf({ index }: OutputParameter): string {
  return `@mybatis_out_${index}`;
}

function readVariable(output: OutputParameter): string {
  const type = CASTS[output.jdbcType ?? ''];
  return type === undefined ? variableOf(output) : `CAST(${variableOf(output)} AS ${type})`;
}
