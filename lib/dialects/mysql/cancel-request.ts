import { setTimeout as sleep } from 'node:timers/promises';

/** A second connection, on which the first one's statement can be killed. */
export interface KillConnection {
  kill(): Promise<unknown>;
  close(): Promise<void>;
}

/** The connection whose statement is to be stopped. */
export interface CancelTarget {
  readonly openKillConnection: (() => Promise<KillConnection>) | undefined;
  /** It grows while the server is sending. */
  readonly bytesRead: number;
  /** Reads on, if reading was paused to let the KILL go first. */
  resume(): void;
  destroy(cause: Error): void;
}

/**
 * If no KILL can be sent, `kill` drops the connection, and `try` lets the statement finish. `watch` sends no KILL and
 * only limits the wait, for a statement such as COMMIT. `kill-each` is `kill` for statements that were sent together and
 * need a KILL each. It also drops the connection if that takes too long.
 */
export type CancelMode = 'kill' | 'kill-each' | 'try' | 'watch';

const SILENCE_MS = 3000;
const FIRST_PAUSE_MS = 50;

/** Stops one running statement. If the server neither stops it nor answers, the connection is destroyed. */
export class CancelRequest {
  readonly #ended = new AbortController();
  readonly #watchdog: NodeJS.Timeout;
  #lastKill: Promise<unknown> | undefined;

  constructor(
    private readonly target: CancelTarget,
    private readonly mode: CancelMode,
  ) {
    let seen = target.bytesRead;
    this.#watchdog = setInterval(() => {
      if (target.bytesRead === seen || mode === 'kill-each') this.#drop();
      seen = target.bytesRead;
    }, SILENCE_MS);
    if (mode === 'watch') return;
    this.#killUntilEnded().catch(() => {
      if (mode !== 'try' && !this.#ended.signal.aborted) this.#drop();
      else this.#resume();
    });
  }

  /** The statement has ended. Resolves once no KILL is on its way, with whether one was sent. */
  async settle(): Promise<boolean> {
    this.#ended.abort();
    // A KILL that was not confirmed might still arrive.
    await this.#lastKill?.catch(() => this.#drop());
    return this.#lastKill !== undefined;
  }

  dispose(): void {
    this.#ended.abort();
    clearInterval(this.#watchdog);
  }

  #drop(): void {
    this.target.destroy(new Error("It was dropped, because its statement couldn't be stopped in time"));
  }

  #resume(): void {
    if (!this.#ended.signal.aborted) this.target.resume();
  }

  /** A KILL that overtakes its statement does nothing, so it is repeated. */
  async #killUntilEnded(): Promise<void> {
    const { signal } = this.#ended;
    const connection = await this.target.openKillConnection!();
    try {
      for (let pause = FIRST_PAUSE_MS; !signal.aborted; pause *= 2) {
        await (this.#lastKill = connection.kill());
        this.#resume();
        await sleep(this.mode === 'kill-each' ? 1 : pause, undefined, { signal });
      }
    } finally {
      await connection.close();
    }
  }
}
