import type { Command, Outcome, PipelineResult } from '../../driver/command.js';
import { databaseError } from '../../errors/database-error.js';
import { messageOf } from '../../errors/mybatis-error.js';
import type { Awaitable } from '../../support/awaitable.js';
import type { Reply, Request } from './exchange.js';
import type { PostgresClient } from './postgres-client.js';
import type { PostgresStatement } from './postgres-statement.js';
import type { StatementRunner } from './statement-runner.js';

/** It fails, and so undoes the transaction, if that has written something. */
const REFUSE_WRITES: Request = {
  text: '/* selects that write are run again one by one */ SELECT 1 / (pg_catalog.txid_current_if_assigned() IS NULL)::int',
};

/** A command with the requests of its statements. */
export interface PipelineEntry {
  readonly command: Command;
  readonly statements: readonly PostgresStatement[];
  readonly requests: readonly Request[];
}

/**
 * Sends several commands in one round trip. After an error the server skips the rest of a round trip, so nothing runs
 * behind a failed BEGIN or a failed command.
 */
export class Pipeline {
  /** Selects that have written through a function or a view, or were sent with one that did. */
  readonly #mayWrite = new WeakSet<PostgresStatement>();

  constructor(
    private readonly client: PostgresClient,
    private readonly runner: StatementRunner,
  ) {}

  /** The first commands, as far as they can share a round trip. There are none if the first must go alone. */
  entriesOf(commands: readonly Command[], isInTransaction: boolean): PipelineEntry[] {
    const entries: PipelineEntry[] = [];
    for (const command of commands) {
      const entry = this.#entryOf(command, isInTransaction, entries.length);
      if (entry === undefined) break;
      entries.push(entry);
    }
    return entries;
  }

  /** Runs them in the open transaction, or in the one that `begin` starts. `onBegun` is called once that is confirmed. */
  runInTransaction(
    entries: readonly PipelineEntry[],
    begin?: { readonly request: Request; readonly onBegun: () => void },
  ): Promise<PipelineResult> {
    const requests = begin ? [begin.request, ...requestsOf(entries)] : requestsOf(entries);
    return this.client.attempt(requests, ({ replies, error }) => {
      if (begin && !replies.shift()) return this.client.abortTransaction().then(() => ({ outcomes: [], error }));
      begin?.onBegun();
      return this.#resultOf(entries, replies, error);
    });
  }

  /**
   * Runs selects outside a transaction. They share one, which commits only if they have written nothing. So neither a
   * later failure nor a lost connection leaves a write in doubt. Undefined if the first must be run again by itself.
   */
  async runSelects(entries: readonly PipelineEntry[]): Promise<PipelineResult | undefined> {
    if (entries.length < 2) return undefined;
    const { replies, error } = await this.client.attempt([...requestsOf(entries), REFUSE_WRITES], (answer) => answer);
    if (error === undefined) return this.#resultOf(entries, replies, undefined);
    if (replies.length === 0 || !this.client.isOpen || error.code === 'STATEMENT_CANCELLED') {
      return { outcomes: [], error };
    }
    // The selects before the one that failed were undone with it.
    if (replies.length < entries.length) return this.runSelects(entries.slice(0, replies.length));
    for (const { statements } of entries) this.#mayWrite.add(statements[0]!);
    return undefined;
  }

  #entryOf(command: Command, isInTransaction: boolean, position: number): PipelineEntry | undefined {
    try {
      const statements = this.runner.statementsOf(command);
      const first = statements[0];
      if (first === undefined || command.outputs) return undefined;
      const mayShare = isInTransaction
        ? statements.every(({ sharesRoundTrip }) => sharesRoundTrip !== 'never')
        : statements.length === 1 && first.sharesRoundTrip === 'always' && !this.#mayWrite.has(first);
      if (!mayShare) return undefined;
      const requests = statements.map((each) => this.runner.types.known(this.runner.requestOf(each, command)));
      if (!requests.every((request) => request !== undefined)) return undefined;
      // Outside a transaction, each select that fails is the first of a later round trip.
      const isFirst = this.client.status === 'I' && (position === 0 || !isInTransaction);
      if (statements.length === 1) this.runner.prepare(requests[0]!, first, command, isFirst);
      return { command, statements, requests };
    } catch {
      // Nothing was sent. The command gives this error when it is run by itself.
      return undefined;
    }
  }

  /** It goes on after the `outcomes` so far, with the reply at `next`. */
  #resultOf(
    entries: readonly PipelineEntry[],
    replies: readonly Reply[],
    error: unknown,
    outcomes: Outcome[] = [],
    next = 0,
  ): Awaitable<PipelineResult> {
    while (outcomes.length < entries.length) {
      const { command, statements } = entries[outcomes.length]!;
      if (next + statements.length > replies.length) return { outcomes, error };
      const outcome = this.runner.outcomeOf(command, statements, replies, next);
      next += statements.length;
      if (!(outcome instanceof Promise)) outcomes.push(outcome);
      else {
        return outcome.then(
          (ready) => (outcomes.push(ready), this.#resultOf(entries, replies, error, outcomes, next)),
          (lookUpError: unknown) => ({ outcomes, error: error === undefined ? lookUpError : unreadable(error) }),
        );
      }
    }
    return { outcomes };
  }
}

function requestsOf(entries: readonly PipelineEntry[]): readonly Request[] {
  return entries.length === 1 ? entries[0]!.requests : entries.flatMap(({ requests }) => requests);
}

/** A failed transaction allows no look into the catalog. */
function unreadable(cause: unknown): Error {
  const detail = `Its result can't be read, because a statement sent with it has failed the transaction: ${messageOf(cause)}`;
  return databaseError('DATABASE_ERROR', detail, { cause });
}
