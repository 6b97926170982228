import type { Connection } from '../driver/connection.js';
import type { Driver } from '../driver/driver.js';
import { poolClosed } from './pool/connection-factory.js';

/** Connections to the primary that belong to no pool. They end with the data source at the latest. */
export class UnpooledConnections {
  #open: Connection[] = [];
  #isClosed = false;

  /** `ownsDriver` is false for the pool's driver, which the pool closes. */
  constructor(
    private readonly driver: Driver,
    private readonly ownsDriver: boolean,
  ) {}

  async open(): Promise<Connection> {
    if (this.#isClosed) throw poolClosed();
    const connection = await this.driver.connect();
    this.#open = [...this.#open.filter(({ isUsable }) => isUsable), connection];
    if (!this.#isClosed) return connection;
    await connection.close();
    throw poolClosed();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#open.splice(0).map((connection) => connection.close()));
    if (this.ownsDriver) await this.driver.close();
  }
}
