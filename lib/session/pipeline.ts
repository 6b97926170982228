import { AsyncResource } from 'node:async_hooks';
import type { Command, Outcome } from '../driver/command.js';
import type { Connection } from '../driver/connection.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import { nextTick } from '../support/next-tick.js';
import { inStatement } from './bound-sql.js';
import type { Call } from './call.js';
import type { FairLock } from './fair-lock.js';
import type { Execute, StatementTrip } from './round-trip.js';
import type { Sender } from './sender.js';
import { isConnectionLost } from './server-transaction.js';

/** Bounds what is held in memory for one round trip. */
const MAX_STATEMENTS = 1000;

/** A statement that waits for its turn. */
interface Entry {
  readonly call: Call;
  readonly trip: StatementTrip;
  /** More statements of its call are about to follow. */
  readonly isOneOfMany: boolean;
  /** Logs and spans belong to the caller's async context. */
  readonly context: AsyncResource;
  readonly resolve: (outcome: unknown) => void;
  readonly reject: (error: unknown) => void;
  isResent: boolean;
}

/** An entry that has been logged, and whose command waits for its outcome. */
interface Attempt {
  readonly entry: Entry;
  command: Command;
  /** What the command was escaped for. */
  syntax: SqlSyntax;
  readonly resolve: (outcome: Outcome) => void;
  readonly reject: (error: unknown) => void;
}

/**
 * Statements that wait for a connection at the same time. They take one turn at its lock, and go to the server in as
 * few round trips as the driver finds safe. Each ends as it would have ended in a round trip of its own.
 */
export class Pipeline {
  #queue: Entry[] = [];
  #running: readonly Attempt[] = [];
  #cancelTimer: NodeJS.Timeout | undefined;
  #isClosed = false;
  #willDropCancelled = false;
  /** It is weak, since a pipeline lasts for as long as statements keep coming. */
  readonly #calls = new WeakSet<Call>();
  /** The first error of each call. A call's later statements are not sent after it. */
  readonly #failures = new Map<Call, unknown>();
  readonly #turn: number;

  /** Takes its place at the lock at once. */
  constructor(
    private readonly sender: Sender,
    private readonly lock: FairLock,
    private readonly cancellationGroup: object | undefined,
  ) {
    void this.#run(lock.acquire('exclusive'));
    this.#turn = lock.requestCount;
  }

  /** A statement must not overtake anyone, and the server can only cancel a round trip as a whole. */
  accepts(call: Call, lock: FairLock): boolean {
    const isLastInLine = lock === this.lock && lock.requestCount === this.#turn;
    return isLastInLine && !this.#isClosed && call.cancellationGroup === this.cancellationGroup;
  }

  add(call: Call, trip: StatementTrip, isOneOfMany: boolean): Promise<unknown> {
    if (!this.#calls.has(call)) {
      this.#calls.add(call);
      // An earlier statement of the call may be on the server.
      const { interrupt } = call;
      call.interrupt = (reason, graceMs) => {
        interrupt?.(reason, graceMs);
        this.#dropCancelledSoon();
      };
    }
    return new Promise((resolve, reject) => {
      const context = new AsyncResource('MybatisStatement');
      this.#queue.push({ call, trip, isOneOfMany, context, resolve, reject, isResent: false });
    });
  }

  async #run(waiting: Promise<void> | undefined): Promise<void> {
    await waiting;
    while (this.#queue.length > 0) {
      // The tick comes when all promises that are settled have had their turn to add a statement.
      if (this.#queue[0]!.isOneOfMany) await new Promise<void>(nextTick);
      if (this.#queue.length > 1 && this.sender.lacksConnection) await this.#connect(this.#queue[0]!);
      const connection = this.sender.pipelinedConnection;
      const count = connection ? this.#countShareable(connection) : 0;
      if (count > 1) await this.#sendTogether(connection!, this.#queue.splice(0, count));
      else if (this.#queue.length > 0) await this.#sendAlone(this.#queue.shift()!);
    }
    this.#isClosed = true;
    this.lock.release();
  }

  /** Borrows for all that wait. If each tried in its turn, the last would fail only after all their timeouts. */
  async #connect({ call, context }: Entry): Promise<void> {
    try {
      await context.runInAsyncScope(() => this.sender.send(call, { kind: 'connect' }, undefined));
    } catch (error) {
      if (call.reason) return this.#dropCancelled();
      for (const entry of this.#queue.splice(0)) entry.reject(this.#noteFailure(entry, error));
    }
  }

  #countShareable(connection: Connection): number {
    let count = 0;
    for (const { trip } of this.#queue) {
      if (count === MAX_STATEMENTS || !this.sender.mayShare(trip)) break;
      if (count > 0 && connection.mayFollow?.(trip.command) === false) break;
      count++;
    }
    return count;
  }

  async #sendAlone(entry: Entry): Promise<void> {
    const { call, trip, context, isResent } = entry;
    try {
      this.#throwIfRefused(call);
      entry.resolve(await context.runInAsyncScope(() => this.sender.send(call, trip, undefined, isResent)));
    } catch (error) {
      entry.reject(this.#noteFailure(entry, error));
    }
  }

  async #sendTogether(connection: Connection, entries: Entry[]): Promise<void> {
    let attempts = entries.flatMap((entry) => this.#start(entry, connection, entries));
    while ((attempts = attempts.filter((attempt) => this.#admit(attempt, connection))).length > 0) {
      this.#makeCancellable(connection, attempts);
      const commands = attempts.map(({ command }) => command);
      const { outcomes, error } = await connection.executePipeline!(commands, undefined);
      this.#endRoundTrip();
      for (const [index, outcome] of outcomes.entries()) {
        const { entry, resolve } = attempts[index]!;
        this.sender.observe(entry.call, entry.trip);
        resolve(outcome);
      }
      attempts = attempts.slice(outcomes.length);
      if (error !== undefined) attempts = this.#fail(attempts, error);
    }
  }

  /** Has the statement logged and observed. It gives no attempt if the statement fails on the way. */
  #start(entry: Entry, connection: Connection, entries: Entry[]): Attempt[] {
    const attempts: Attempt[] = [];
    const execute: Execute = (command) =>
      new Promise((resolve, reject) => attempts.push({ entry, command, syntax: connection.syntax, resolve, reject }));
    const { call, trip, context, isResent } = entry;
    // If the statement is sent again, only its log and its span get this attempt's error.
    const onError = (error: unknown): void => {
      if (entry.isResent === isResent) entry.reject(error);
    };
    try {
      this.#throwIfRefused(call);
      context
        .runInAsyncScope(() => this.sender.transmit(call, connection, trip, execute, entries))
        .then(entry.resolve, onError);
    } catch (error) {
      entry.reject(this.#noteFailure(entry, error));
    }
    return attempts;
  }

  /** Rejects an attempt that may not be sent. An earlier round trip may also have changed how the server reads strings. */
  #admit(attempt: Attempt, { syntax }: Connection): boolean {
    const { call, trip } = attempt.entry;
    try {
      this.#throwIfRefused(call);
      if (syntax !== attempt.syntax) attempt.command = trip.boundSql.forSyntax(trip.command, syntax);
      attempt.syntax = syntax;
      return true;
    } catch (error) {
      attempt.reject(this.#noteFailure(attempt.entry, error));
      return false;
    }
  }

  /** Gives the error to the first attempt, and returns those that are still to be sent on this connection. */
  #fail(attempts: readonly Attempt[], error: unknown): Attempt[] {
    // Under autocommit, nothing tells how far the server got. In a transaction, the others are refused next.
    const resent: Entry[] = [];
    const failed = isConnectionLost(error) && !this.sender.transaction ? attempts : attempts.slice(0, 1);
    for (const { entry, reject } of failed) {
      if (!entry.isResent && this.sender.mayResend(entry.call, entry.trip, error)) {
        entry.isResent = true;
        resent.push(entry);
        reject(error);
      } else {
        reject(this.#noteFailure(entry, this.sender.observe(entry.call, entry.trip, error)));
      }
    }
    this.#queue.unshift(...resent);
    return attempts.slice(failed.length);
  }

  #throwIfRefused(call: Call): void {
    call.throwIfCancelled();
    if (this.#failures.has(call)) throw this.#failures.get(call);
    this.sender.transaction?.throwIfFailed();
  }

  /** The call's other statements get the same error, so it must name its own statement first. */
  #noteFailure({ call, trip, isOneOfMany }: Entry, error: unknown): unknown {
    if (isOneOfMany && !this.#failures.has(call)) this.#failures.set(call, inStatement(error, trip.boundSql.statement));
    return error;
  }

  #makeCancellable(connection: Connection, attempts: readonly Attempt[]): void {
    this.#running = attempts;
    const interrupt = (_: Error, graceMs: number): void => {
      this.#dropCancelledSoon();
      if (this.#running !== attempts || !attempts.every(({ entry }) => entry.call.reason)) return;
      this.#cancelTimer = setTimeout(() => connection.cancel(), graceMs);
    };
    for (const { entry } of attempts) entry.call.interrupt = interrupt;
  }

  #endRoundTrip(): void {
    this.#running = [];
    clearTimeout(this.#cancelTimer);
  }

  /** A rollback cancels all its calls in one go. Searching the queue for each of them would block the process. */
  #dropCancelledSoon(): void {
    if (this.#willDropCancelled) return;
    this.#willDropCancelled = true;
    void Promise.resolve().then(() => this.#dropCancelled());
  }

  #dropCancelled(): void {
    this.#willDropCancelled = false;
    for (const { call, reject } of this.#queue) if (call.reason) reject(call.reason);
    this.#queue = this.#queue.filter(({ call }) => !call.reason);
  }
}
