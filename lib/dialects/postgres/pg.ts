import type { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { loadOptional } from '../../support/load-optional.js';

// The part of `pg` that is used. It is declared here so that the package's own types don't need `@types/pg`.

/** A parameter as it is sent: text, bytes or NULL. */
export type EncodedValue = string | Buffer | null;

/** A column of a result, as the server describes it. */
export interface Field {
  readonly name: string;
  /** The table and the column that it comes from, or 0. */
  readonly tableID: number;
  readonly columnID: number;
  readonly dataTypeID: number;
  readonly dataTypeModifier: number;
}

/** Sends the messages of the login, and emits those of the server. */
export interface PgProtocol extends EventEmitter {
  readonly stream: Socket;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
}

/** One connection of pg, which does the login and TLS. */
export interface PgClient extends EventEmitter {
  readonly connection: PgProtocol;
  readonly host: string;
  readonly port: number;
  readonly ssl: object | boolean;
  readonly processID: number;
  readonly secretKey: number;
  connect(): Promise<unknown>;
  end(): Promise<void>;
}

/** The exports of the package. */
export interface Pg {
  readonly Client: new (options: object) => PgClient;
  readonly Connection: new (options: object) => PgProtocol;
}

/** Loads pg, or says how to install it. */
export async function loadPg(): Promise<Pg> {
  return (await loadOptional('pg', 'PostgreSQL')).default as Pg;
}
