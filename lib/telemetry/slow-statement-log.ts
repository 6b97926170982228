import type { Observer, StatementEvent } from '../session/observer.js';
import type { MybatisLogger } from '../support/logger.js';
import type { QueryText } from './query-text.js';

/** Warns of each statement whose round trip takes `limitMs` or more, whether it succeeds or not. */
export class SlowStatementLog implements Observer {
  readonly #limitMs: number;
  readonly #text: QueryText;
  readonly #logger: MybatisLogger;

  constructor(limitMs: number, text: QueryText, logger: MybatisLogger) {
    this.#limitMs = limitMs;
    this.#text = text;
    this.#logger = logger;
  }

  async statement<T>(event: StatementEvent, send: () => Promise<T>): Promise<T> {
    const start = performance.now();
    let hasFailed = true;
    try {
      const result = await send();
      hasFailed = false;
      return result;
    } finally {
      const elapsedMs = performance.now() - start;
      if (elapsedMs >= this.#limitMs) this.#report(event, elapsedMs, hasFailed);
    }
  }

  #report(event: StatementEvent, elapsedMs: number, hasFailed: boolean): void {
    const { statement, batchSize, isReplica } = event;
    const batch = batchSize !== undefined && `batch of ${batchSize}`;
    const facts = [`${Math.round(elapsedMs)} ms`, batch, isReplica && 'on a replica', hasFailed && 'failed'];
    const sql = this.#text.masked(event).replace(/\s+/g, ' ').trim();
    this.#logger.warn(`Slow statement ${statement.id} (${facts.filter(Boolean).join(', ')}): ${sql}`, statement.id);
  }
}
