import type { Command, Outcome, PipelineResult } from '../../driver/command.js';
import type { TransactionMode } from '../../driver/connection.js';
import type { DatabaseError } from '../../errors/database-error.js';
import type { SqlAnalysis } from '../../sql/sql-analysis.js';
import type { Awaitable } from '../../support/awaitable.js';
import { AUTOCOMMIT_OFF, openingOf } from './mysql-transaction.js';
import { PipelineRules } from './pipeline-rules.js';
import { isPlain, type NativeCommand, type StatementRunner } from './statement-runner.js';
import type { Reply } from './reply.js';
import { SEPARATOR } from './text-query.js';

/** The commands of one round trip, and the server's answers up to the first error. */
interface Trip {
  readonly natives: readonly NativeCommand[];
  readonly replies: readonly Reply[];
  readonly error: DatabaseError | undefined;
}

/** Longer texts gain nothing, and hold their locks for longer. */
export const CHUNK_BYTES = 1_000_000;
const SYNTAX_ERROR = 1064;

/**
 * Sends several commands in one round trip. With `allowMultiQueries` they are joined into one text, which the server
 * stops at its first error. Without it, each has a packet of its own and runs even after a failed BEGIN or a deadlock,
 * so only a select that leaves nothing behind may follow another statement.
 */
export class MysqlPipeline {
  readonly #isJoined: boolean;
  readonly #isGalera: boolean;
  readonly #rules = new WeakMap<SqlAnalysis, PipelineRules>();

  constructor(private readonly runner: StatementRunner) {
    this.#isJoined = runner.session.config.allowMultiQueries;
    this.#isGalera = runner.session.status.isGalera;
  }

  /** As `Connection.executePipeline`. */
  run(commands: readonly Command[], begin: TransactionMode | undefined): Promise<PipelineResult> {
    const { session, transaction } = this.runner;
    const texts = begin ? openingOf(begin) : [];
    let unconfirmed = texts.length;
    const natives = begin || commands.length > 1 ? this.#addCommands(texts, commands, begin !== undefined) : [];
    if (!begin && natives.length < 2) return this.#runAlone(commands[0]!, []);
    const mayRunOn = this.#isJoined && this.#isGalera && natives.length > 1;
    const turnsAutocommitOff = mayRunOn && (begin !== undefined || transaction.needsAutocommitOff);
    if (turnsAutocommitOff) texts.splice(unconfirmed, 0, AUTOCOMMIT_OFF);

    return new Promise((resolve) => {
      const replies: Reply[] = [];
      const onReply = (reply: Reply): void => {
        if (unconfirmed === 0) replies.push(reply);
        else if (--unconfirmed === 0) transaction.afterBegin(begin!);
      };
      session.channel.sendAll(texts, this.#isJoined, natives.length > 0, onReply, (error) => {
        if (unconfirmed > 0) {
          // The isolation level would be left for the next transaction.
          session.channel.destroy();
          resolve({ outcomes: [], error });
        } else if (natives.length === 0) resolve(this.run(commands, undefined));
        // Galera reports a conflict at the end of the text, so any of the results may be from after the rollback.
        else if (mayRunOn && session.channel.monitor.hasUnreportedConflict) resolve({ outcomes: [], error });
        else resolve(this.#resultOf({ natives, replies: turnsAutocommitOff ? replies.slice(1) : replies, error }, []));
      });
    });
  }

  /** Adds the texts of the commands that may go in this round trip, and returns those commands. */
  #addCommands(texts: string[], commands: readonly Command[], begins: boolean): NativeCommand[] {
    const { runner } = this;
    // On Galera, only a transaction can keep the statements after a conflict from being committed.
    const stopsAtError = this.#isJoined && (!this.#isGalera || begins || runner.transaction.state !== 'none');
    const natives: NativeCommand[] = [];
    let room = Math.min(CHUNK_BYTES, runner.session.maxPacketBytes * 0.9);
    for (const command of commands) {
      let native: NativeCommand, rules: PipelineRules, text: string;
      try {
        native = runner.toNative(command);
        if (!isPlain(native) || runner.prepares(native) || runner.keys.needsFreshStep(command)) break;
        rules = this.#rulesOf(native);
        if (!rules.mayShare || (native.isCompound && this.#isGalera)) break;
        if (!stopsAtError && texts.length > 0 && !isSafeAfterFailure(command, rules, natives.length === 0)) break;
        text = runner.textOf(native);
        room -= Buffer.byteLength(text) + SEPARATOR.length;
        if (room < 0) break;
      } catch {
        // The command fails in the same way once it is the first, and is run alone.
        break;
      }
      texts.push(text);
      if (natives.push(native) === commands.length) break;
      if (!rules.mayBeFollowed || (command.keys && rules.hasSeveralRows)) break;
    }
    return natives;
  }

  #rulesOf(native: NativeCommand): PipelineRules {
    let rules = this.#rules.get(native.command.analysis);
    if (!rules) this.#rules.set(native.command.analysis, (rules = new PipelineRules(native)));
    return rules;
  }

  /** Adds the outcomes of the replies that have none yet. */
  #resultOf(trip: Trip, outcomes: Outcome[]): Awaitable<PipelineResult> {
    const { natives, replies, error } = trip;
    while (outcomes.length < replies.length) {
      const outcome = this.runner.afterPlain(natives[outcomes.length]!, replies[outcomes.length]!);
      if (!(outcome instanceof Promise)) outcomes.push(outcome);
      else return withLast(outcomes, outcome).then((it) => (it.error ? it : this.#resultOf(trip, outcomes)));
    }
    // The message would quote the statements after it too. It has done nothing, so it is sent again for its own message.
    const quotesOthers = error?.vendorCode === SYNTAX_ERROR && this.#isJoined && replies.length < natives.length - 1;
    return quotesOthers ? this.#runAlone(natives[replies.length]!.command, outcomes) : { outcomes, error };
  }

  #runAlone(command: Command, outcomes: Outcome[]): Promise<PipelineResult> {
    try {
      return withLast(outcomes, this.runner.execute(this.runner.toNative(command)));
    } catch (error) {
      return Promise.resolve({ outcomes, error });
    }
  }
}

/** A lock that is taken after a failed BEGIN goes with the connection. After another failure it would stay. */
function isSafeAfterFailure({ writes, analysis }: Command, rules: PipelineRules, followsBegin: boolean): boolean {
  return !writes && rules.leavesNothing && (followsBegin || !analysis.locks);
}

function withLast(outcomes: Outcome[], last: Promise<Outcome>): Promise<PipelineResult> {
  return last.then(
    (outcome) => {
      outcomes.push(outcome);
      return { outcomes };
    },
    (error: unknown) => ({ outcomes, error }),
  );
}
