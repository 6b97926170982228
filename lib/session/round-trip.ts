import type { Command, Outcome, RowCursor } from '../driver/command.js';
import type { Connection } from '../driver/connection.js';
import { QueryTimeoutError } from '../errors/database-error.js';
import { promiseFinally } from '../support/awaitable.js';
import type { Row } from '../types/result-set.js';
import type { BoundSql } from './bound-sql.js';
import type { Call } from './call.js';
import type { Runtime } from './runtime.js';
import type { StatementLog } from './statement-log.js';

/** A statement that the plugins have seen, with its values converted for the driver. */
export interface BoundCommand {
  readonly boundSql: BoundSql;
  readonly command: Command;
}

/** A statement that has an outcome of its own. */
export type StatementTrip = BoundCommand & { readonly kind: 'execute' };

/** Takes the place of `Connection.execute`, for a statement that shares its round trip. */
export type Execute = (command: Command) => Promise<Outcome>;

/** One use of a connection, as data. For a batch, `boundSql` is that of the first write. */
export type RoundTrip =
  | StatementTrip
  | (BoundCommand & { readonly kind: 'openCursor' })
  | { readonly kind: 'executeBatch'; readonly boundSql: BoundSql; readonly writes: readonly BoundCommand[] }
  | { readonly kind: 'read'; readonly boundSql?: undefined; readonly cursor: RowCursor }
  | { readonly kind: 'connect'; readonly boundSql?: undefined };

/** What each kind of round trip resolves with. */
export interface RoundTripResults {
  execute: Outcome;
  openCursor: RowCursor;
  executeBatch: Outcome[];
  read: readonly Row[];
  connect: void;
}

/** The round trip for one statement. It applies the type handlers. */
export function roundTripOf<Kind extends 'execute' | 'openCursor'>(
  kind: Kind,
  call: Call,
  boundSql: BoundSql,
): BoundCommand & { readonly kind: Kind } {
  return { kind, boundSql, command: boundSql.toCommand(call.executorType) };
}

/** The one place where statements are handed to the driver. The call must hold the connection's lock. */
export function transmit(
  runtime: Runtime,
  call: Call,
  connection: Connection,
  trip: RoundTrip,
  execute?: Execute,
): Promise<unknown> {
  if (!trip.boundSql) return trip.kind === 'read' ? trip.cursor.read() : Promise.resolve();
  const { statement } = trip.boundSql;
  const log = runtime.logOf(statement);
  let running: Promise<unknown>;
  if (trip.kind === 'executeBatch') {
    running = executeBatch(call, connection, trip.writes, log);
  } else {
    const command = trip.boundSql.forSyntax(trip.command, connection.syntax);
    log?.commands([command]);
    if (trip.kind === 'openCursor') {
      running = connection.openCursor(command, statement.fetchSize);
    } else {
      const outcome = execute ? execute(command) : connection.execute(command);
      running = log ? log.outcomeOf(outcome) : outcome;
    }
  }
  return statement.timeoutMs ? withTimeout(statement.timeoutMs, call, running) : running;
}

async function executeBatch(
  call: Call,
  connection: Connection,
  writes: readonly BoundCommand[],
  log: StatementLog | null,
): Promise<Outcome[]> {
  const commands = writes.map(({ boundSql, command }) => boundSql.forSyntax(command, connection.syntax));
  log?.commands(commands);
  // A driver uses the first text for all, and equal texts may differ once they are rendered for this connection.
  if (commands.every(({ sql }) => sql === commands[0]!.sql)) return connection.executeBatch(commands);
  const outcomes: Outcome[] = [];
  for (const command of commands) {
    call.throwIfCancelled();
    outcomes.push(await connection.execute(command));
  }
  return outcomes;
}

function withTimeout<T>(timeoutMs: number, call: Call, running: Promise<T>): Promise<T> {
  const timer = setTimeout(() => {
    const detail = `The statement ran past its timeout of ${timeoutMs / 1000} s and was cancelled.`;
    call.cancel(new QueryTimeoutError('STATEMENT_TIMEOUT', detail));
  }, timeoutMs);
  return promiseFinally(running, () => clearTimeout(timer));
}
