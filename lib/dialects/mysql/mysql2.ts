import type { Socket } from 'node:net';
import type * as Mysql2 from 'mysql2';

type Mysql2Module = Pick<typeof Mysql2, 'createConnection' | 'TypedParameter' | 'CharsetToEncoding'>;

/** mysql2's connection, with the members that its typings leave out. */
export interface Client extends Mysql2.Connection {
  readonly stream: Socket;
  /** The flags of the server's last answer. */
  serverStatus: number;
  /** The numbers that the server's next packet, and the next compressed one, should have. */
  sequenceId: number;
  compressedSequenceId: number;
  /** Runs the command once those before it have ended. */
  addCommand(command: ClientCommand): void;
  /** Writes whole packets, and compresses them if that is on. */
  write(bytes: Buffer): void;
}

/** One exchange with the server, as mysql2's connection runs it. */
export interface ClientCommand {
  /** It is called first without a packet, and then with each that arrives, until it returns true. */
  execute(packet: Packet | undefined): boolean;
  /** It is called if the connection breaks. */
  onResult(cause: ClientError): void;
}

/** A packet from the server. Its methods read at `offset`, and move that on. mysql2 reuses the object. */
export interface Packet {
  readonly buffer: Buffer;
  offset: number;
  readonly end: number;
  asError(encoding: string): ClientError;
  readLengthCodedNumber(): number | string | null;
  readLengthCodedNumberSigned(): number | string;
  readLengthCodedString(encoding: string): string | null;
  readLengthCodedBuffer(): Buffer | null;
  parseLengthCodedInt(supportsBigNumbers: boolean): number | string | null;
  parseLengthCodedFloat(): number | null;
  parseGeometryValue(): unknown;
  parseVector(): number[];
}

/** A column of a result, as the server describes it. */
export interface Field {
  readonly name: string;
  readonly columnType: number;
  readonly columnLength: number;
  readonly characterSet: number;
  /** The name that mysql2 has for the character set. */
  readonly encoding: string;
  readonly decimals: number;
  readonly flags: number;
  /** Empty for an expression. */
  readonly orgTable: string;
  readonly extendedFormat?: string | undefined;
}

/** The answer to a statement that gives no rows. */
export interface Header {
  readonly affectedRows: number;
  /** Digits in a string beyond 2^53. */
  readonly insertId: number | string;
  /** For an insert of several rows that has a key: `Records: 3  Duplicates: 0  Warnings: 0`, in the server's language. */
  readonly info: string;
  /** The number of warnings. */
  readonly warningStatus: number;
}

/** An error of mysql2, which may come from the server or from the network. */
export interface ClientError extends Error {
  code?: string;
  errno?: number;
  sqlState?: string;
  fatal?: boolean;
  sql?: string;
}

const CLOSE_TIMEOUT_MS = 1000;
const CLIENT_MEMBERS = ['addCommand', 'write', 'serverStatus', 'sequenceId', 'compressedSequenceId'];
const PACKET_MEMBERS: readonly (keyof Packet)[] = [
  'buffer',
  'offset',
  'end',
  'asError',
  'readLengthCodedNumber',
  'readLengthCodedNumberSigned',
  'readLengthCodedString',
  'readLengthCodedBuffer',
  'parseLengthCodedInt',
  'parseLengthCodedFloat',
  'parseGeometryValue',
  'parseVector',
];

/**
 * Call it before the login. The function that it returns tells afterwards whether this version of mysql2 has the members
 * that a `ClientCommand` needs, which are not a part of its documented API.
 */
export function watchForCommandSupport(client: Client): () => boolean {
  const { handlePacket } = client as { handlePacket?: (packet?: object) => void };
  let hasPacketMembers = false;
  if (handlePacket) {
    const inspect = (packet?: object): void => {
      hasPacketMembers = packet !== undefined && PACKET_MEMBERS.every((name) => name in packet);
      if (packet) Object.assign(client, { handlePacket });
      handlePacket.call(client, packet);
    };
    Object.assign(client, { handlePacket: inspect });
  }
  return () => hasPacketMembers && CLIENT_MEMBERS.every((name) => name in client);
}

/** Resolves when the server has closed the connection, or has had its time for that. */
export function logOut(client: Client): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, CLOSE_TIMEOUT_MS);
    client.stream.once('close', () => resolve(clearTimeout(timer)));
    client.end();
  });
}

/** Loads mysql2, as an ES module or as CommonJS. */
export async function loadMysql2(): Promise<Mysql2Module> {
  const loaded = await import('mysql2');
  return (loaded as { default?: Mysql2Module }).default ?? loaded;
}
