import type { Command, Outcome, PipelineResult } from '../../driver/command.js';
import { databaseError } from '../../errors/database-error.js';
import { messageOf } from '../../errors/mybatis-error.js';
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
      const entry = this.#entryOf(command, isInTransaction);
      if (entry === undefined) break;
      entries.push(entry);
    }
    return entries;
  }

  /** Runs them in the open transaction, or in the one that `begin` starts. `onBegun` is called once that is confirmed. */
  async runInTransaction(
    entries: readonly PipelineEntry[],
    begin?: { readonly request: Request; readonly onBegun: () => void },
  ): Promise<PipelineResult> {
    const { replies, error } = await this.client.attempt([...(begin ? [begin.request] : []), ...requestsOf(entries)]);
    if (begin && replies.shift()) begin.onBegun();
    else if (begin) await this.client.abortTransaction();
    return this.#resultOf(entries, replies, error);
  }

  /**
   * Runs selects outside a transaction. They share one, which commits only if they have written nothing. So neither a
   * later failure nor a lost connection leaves a write in doubt. Undefined if the first must be run again by itself.
   */
  async runSelects(entries: readonly PipelineEntry[]): Promise<PipelineResult | undefined> {
    if (entries.length < 2) return undefined;
    const { replies, error } = await this.client.attempt([...requestsOf(entries), REFUSE_WRITES]);
    if (error === undefined) return this.#resultOf(entries, replies, undefined);
    if (replies.length === 0 || !this.client.isOpen || error.code === 'STATEMENT_CANCELLED') {
      return { outcomes: [], error };
    }
    // The selects before the one that failed were undone with it.
    if (replies.length < entries.length) return this.runSelects(entries.slice(0, replies.length));
    for (const { statements } of entries) this.#mayWrite.add(statements[0]!);
    return undefined;
  }

  #entryOf(command: Command, isInTransaction: boolean): PipelineEntry | undefined {
    try {
      const statements = this.runner.statementsOf(command);
      const first = statements[0];
      if (first === undefined || command.outputs) return undefined;
      const mayShare = isInTransaction
        ? statements.every(({ sharesRoundTrip }) => sharesRoundTrip !== 'never')
        : statements.length === 1 && first.sharesRoundTrip === 'always' && !this.#mayWrite.has(first);
      if (!mayShare) return undefined;
      const requests = statements.map((each) => this.runner.types.known(this.runner.requestOf(each, command)));
      return requests.every((request) => request !== undefined) ? { command, statements, requests } : undefined;
    } catch {
      // Nothing was sent. The command gives this error when it is run by itself.
      return undefined;
    }
  }

  async #resultOf(entries: readonly PipelineEntry[], replies: Reply[], error: unknown): Promise<PipelineResult> {
    const outcomes: Outcome[] = [];
    let next = 0;
    try {
      for (const { command, statements } of entries) {
        if (next + statements.length > replies.length) break;
        outcomes.push(await this.runner.outcomeOf(command, statements, replies, next));
        next += statements.length;
      }
    } catch (lookUpError) {
      return { outcomes, error: error === undefined ? lookUpError : unreadable(error) };
    }
    return error === undefined ? { outcomes } : { outcomes, error };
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
