import type { TransactionMode } from '../driver/connection.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';

/** A statement that is about to be sent. */
export interface StatementEvent {
  readonly statement: MappedStatement;
  /** With a `?` for each parameter, and with `${}` text in place. */
  readonly sql: string;
  /** How many runs are sent together; undefined outside a batch. */
  readonly batchSize: number | undefined;
  /** If it shares its round trip: a list with an item for each statement of it. They all have the same list. */
  readonly pipeline: readonly unknown[] | undefined;
  readonly isReplica: boolean;
}

/** Watches without changing anything. Each method calls its last argument once, at once, and passes on what comes of it. */
export interface Observer {
  /** Wraps the round trip, in the caller's async context. For a cursor, that is its opening. */
  statement?<T>(event: StatementEvent, send: () => Promise<T>): Promise<T>;
  /** Wraps one attempt at a transaction, from before its work to after its commit or rollback. */
  transaction?<T>(mode: TransactionMode, run: () => Promise<T>): Promise<T>;
  close?(): void;
}

/** One observer that stands for several, the first outermost. It has only the methods that one of them has. */
export function combineObservers(observers: readonly Observer[]): Observer {
  const combine = (outer: Observer, inner: Observer): Observer => ({
    statement: nest(outer.statement?.bind(outer), inner.statement?.bind(inner)),
    transaction: nest(outer.transaction?.bind(outer), inner.transaction?.bind(inner)),
  });
  return { ...observers.reduce(combine, {}), close: () => observers.forEach((observer) => observer.close?.()) };
}

type Wrapper<Event> = <T>(event: Event, work: () => Promise<T>) => Promise<T>;

function nest<Event>(outer?: Wrapper<Event>, inner?: Wrapper<Event>): Wrapper<Event> | undefined {
  return outer && inner ? (event, work) => outer(event, () => inner(event, work)) : (outer ?? inner);
}
