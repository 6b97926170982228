import type { Command, Outcome, PipelineResult } from '../../driver/command.js';
import type { TransactionMode } from '../../driver/connection.js';
import type { DatabaseError } from '../../errors/database-error.js';
import type { Awaitable } from '../../support/awaitable.js';
import { AUTOCOMMIT_OFF, AUTOCOMMIT_ON, openingOf, SET_MARKER } from './mysql-transaction.js';
import { isPlain, type NativeCommand, type StatementRunner } from './statement-runner.js';
import type { Reply } from './reply.js';
import { SEPARATOR } from './text-query.js';

/** The commands that go in one round trip, from the first on. */
interface Choice {
  readonly natives: NativeCommand[];
  readonly texts: string[];
  /** There are none, because the first would be committed if BEGIN failed. */
  waitsForBegin: boolean;
}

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
 * stops at its first error. Without it, each has a packet of its own and runs even after a failed BEGIN or a deadlock.
 * So a write follows only a statement of our own, and only while autocommit is off.
 */
export class MysqlPipeline {
  readonly #isJoined: boolean;
  readonly #isGalera: boolean;

  constructor(private readonly runner: StatementRunner) {
    this.#isJoined = runner.session.config.allowMultiQueries;
    this.#isGalera = runner.session.status.isGalera;
  }

  /** As `Connection.executePipeline`. */
  run(commands: readonly Command[], begin: TransactionMode | undefined): Promise<PipelineResult> {
    const { transaction } = this.runner;
    const { channel } = this.runner.session;
    const opening: string[] = begin ? openingOf(begin) : transaction.needsAutocommitOn ? [AUTOCOMMIT_ON] : [];
    if (opening.length === 0 && commands.length === 1) return this.#runAlone(commands[0]!, []);
    const inTransaction = begin !== undefined || transaction.state !== 'none';
    const { natives, texts, waitsForBegin } = this.#choose(commands, begin !== undefined, inTransaction);
    if (opening.length === 0 && natives.length < 2) return this.#runAlone(commands[0]!, []);

    const mayRunOn = this.#isJoined && this.#isGalera && inTransaction && natives.length > 1;
    // It stays off after the transaction, so that a write need not wait for the next BEGIN.
    if (channel.autocommits && (waitsForBegin || mayRunOn)) opening.unshift(AUTOCOMMIT_OFF);
    const needsMarker = !this.#isJoined && inTransaction && natives.length > 1 && !channel.autocommits;
    if (needsMarker) opening.push(SET_MARKER);
    let unconfirmed = opening.length;

    return new Promise((resolve) => {
      const replies: Reply[] = [];
      const onReply = (reply: Reply): void => {
        if (unconfirmed === 0) replies.push(reply);
        else if (--unconfirmed === 0 && begin) transaction.afterBegin(begin);
      };
      channel.sendAll(opening.concat(texts), this.#isJoined, natives.length, onReply, (error) => {
        if (unconfirmed > 0) {
          // That undoes what has run since, and drops an isolation level that was left for the next transaction.
          if (transaction.state === 'none') channel.destroy();
          else if (!this.#isJoined) channel.monitor.markLost(error);
          resolve({ outcomes: [], error });
        } else if (natives.length === 0) resolve(this.run(commands, undefined));
        // Galera reports a conflict at the end of the text, so any of the results may be from after the rollback.
        else if (mayRunOn && channel.monitor.hasUnreportedConflict) resolve({ outcomes: [], error });
        else if (needsMarker && error) {
          resolve(transaction.checkMarker(error).then(() => this.#resultOf({ natives, replies, error }, [])));
        } else resolve(this.#resultOf({ natives, replies, error }, []));
      });
    });
  }

  /** As `Connection.mayFollow`. */
  mayFollow(command: Command): boolean {
    const native = this.runner.toNative(command);
    const stopsAtError = this.#stopsAtError(this.runner.transaction.state !== 'none');
    return this.#mayShare(native) && (stopsAtError || isHarmlessAfterError(native));
  }

  /** On Galera, only a transaction can keep the statements after a conflict from being committed. */
  #stopsAtError(inTransaction: boolean): boolean {
    return this.#isJoined && (!this.#isGalera || inTransaction);
  }

  #mayShare(native: NativeCommand): boolean {
    const { runner } = this;
    if (!isPlain(native) || runner.prepares(native) || runner.keys.needsFreshStep(native.command)) return false;
    return native.template.rules.mayShare && !(native.isCompound && this.#isGalera);
  }

  #choose(commands: readonly Command[], begins: boolean, inTransaction: boolean): Choice {
    const { runner } = this;
    const choice: Choice = { natives: [], texts: [], waitsForBegin: false };
    const stopsAtError = this.#stopsAtError(inTransaction);
    let room = Math.min(CHUNK_BYTES, runner.session.maxPacketBytes * 0.9);
    try {
      for (const command of commands) {
        const native = runner.toNative(command);
        if (!this.#mayShare(native)) break;
        const { rules } = native.template;
        if (!stopsAtError && choice.natives.length > 0) {
          if (!isHarmlessAfterError(native)) break;
        } else if (!stopsAtError && begins && runner.session.channel.autocommits) {
          choice.waitsForBegin = command.writes || !rules.leavesNothing;
          if (choice.waitsForBegin) break;
        }
        const text = runner.textOf(native);
        room -= Buffer.byteLength(text) + SEPARATOR.length;
        if (room < 0) break;
        choice.texts.push(text);
        if (choice.natives.push(native) === commands.length) break;
        if (!rules.mayBeFollowed || (command.keys && rules.hasSeveralRows)) break;
      }
    } catch {
      // The command fails in the same way once it is the first, and is run alone.
    }
    return choice;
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

/** A lock that it took after another's failure would stay. */
function isHarmlessAfterError({ command, template }: NativeCommand): boolean {
  return !command.writes && template.rules.leavesNothing && !command.analysis.locks;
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
