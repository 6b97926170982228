import type { ResultSet } from '../../types/result-set.js';
import type { ColumnEntry } from './column-definitions.js';
import type { ColumnReader } from './mysql-columns.js';
import type { Client, ClientCommand, ClientError, Header, Packet } from './mysql2.js';
import { NO_REPLY, type Reply } from './reply.js';
import type { RowDecoder } from './row-decoder.js';

/** Takes the answer to each text, in order. After an error, the reply is empty. */
export type OnReply = (cause: ClientError | null, reply: Reply, isLast: boolean) => void;

/** Joins texts into one. The line break ends a comment at the end of a statement. */
export const SEPARATOR = '\n;';
const NONE: readonly never[] = [];

const COM_QUERY = 3;
const HEADER_BYTES = 4;
const MAX_PAYLOAD = 0xffffff;
// The first byte of a packet.
const OK = 0;
const LOCAL_FILE = 0xfb;
const EOF = 0xfe;
const ERROR = 0xff;
/** A row that starts with the byte of EOF is longer than this. */
const MAX_EOF_BYTES = 8;
const MORE_RESULTS = 8;

/**
 * Sends SQL texts over mysql2's connection, and reads their answers. Unlike mysql2's own query, it can have several
 * texts under way, and it keeps what it has learned about a result's columns.
 */
export class TextQuery implements ClientCommand {
  #unanswered: number;
  #resultSets: ResultSet[] | undefined;
  #headers: Header[] | undefined;
  /** Set while the definitions of a result's columns arrive. */
  #columnList: ColumnEntry | undefined;
  /** Set while its rows arrive. */
  #decoder: RowDecoder | undefined;
  #rows: unknown[][] | undefined;
  #viewed: Buffer | undefined;
  #view: DataView | undefined;

  constructor(
    private readonly client: Client,
    private readonly columns: ColumnReader,
    private readonly texts: readonly string[],
    /**
     * The texts go as one, which the server stops at its first error. Each but the last must be one statement.
     * Otherwise each has a packet of its own, and runs whatever happens to the others.
     */
    private readonly isJoined: boolean,
    private readonly onReply: OnReply,
  ) {
    this.#unanswered = texts.length;
  }

  onResult(cause: ClientError): void {
    this.onReply(cause, NO_REPLY, true);
  }

  execute(packet: Packet | undefined): boolean {
    if (!packet) return this.#write();
    const { buffer, offset } = packet;
    const first = buffer[offset];
    if (first === ERROR) return this.#endReply(packet.asError('utf8'), this.isJoined);
    const isEof = first === EOF && packet.end - offset <= MAX_EOF_BYTES;
    const { definitions } = this.columns;
    if (this.#decoder) {
      if (isEof) return this.#endRows(this.#decoder, buffer.readUInt16LE(offset + 3));
      this.#rows!.push(this.#decoder.read(packet, this.#viewOf(buffer)));
    } else if (this.#columnList) {
      if (isEof) this.#startRows(definitions.decoderOf(this.#columnList));
      else this.#columnList = definitions.add(this.#columnList, packet);
    } else if (first === OK) return this.#readHeader(packet);
    else if (first === LOCAL_FILE) throw new Error('The server asked for a local file, and LOAD DATA LOCAL is off');
    else this.#columnList = definitions.start;
    return false;
  }

  #write(): false {
    const { client, texts } = this;
    const bytes = packetsOf(this.isJoined && texts.length > 1 ? [texts.join(SEPARATOR)] : texts);
    // The answer's packets are numbered on from those of the text.
    client.sequenceId = Math.ceil(bytes.length / (MAX_PAYLOAD + HEADER_BYTES)) % 256;
    client.compressedSequenceId = 0;
    if (client.config.compress) client.write(bytes);
    else client.stream.write(bytes);
    return false;
  }

  /** The packets of one read from the socket share their buffer. */
  #viewOf(buffer: Buffer): DataView {
    if (buffer !== this.#viewed) this.#view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
    this.#viewed = buffer;
    return this.#view!;
  }

  #startRows(decoder: RowDecoder): void {
    this.#decoder = decoder;
    this.#rows = [];
  }

  #endRows({ fields, columns }: RowDecoder, status: number): boolean {
    const resultSet = { columns, rows: this.columns.convert(fields, this.#rows!, false) };
    if (this.#resultSets) this.#resultSets.push(resultSet);
    else this.#resultSets = [resultSet];
    this.#columnList = this.#decoder = undefined;
    return this.#endResult(status);
  }

  #readHeader(packet: Packet): boolean {
    packet.offset++;
    const affectedRows = packet.readLengthCodedNumber() as number;
    const insertId = packet.readLengthCodedNumberSigned();
    const status = packet.buffer.readUInt16LE(packet.offset);
    const warningStatus = packet.buffer.readUInt16LE(packet.offset + 2);
    packet.offset += 4;
    const header = { affectedRows, insertId, warningStatus, info: insertId === 0 ? '' : readInfo(packet) };
    if (this.#headers) this.#headers.push(header);
    else this.#headers = [header];
    return this.#endResult(status);
  }

  #endResult(status: number): boolean {
    this.client.serverStatus = status;
    if ((status & MORE_RESULTS) === 0) return this.#endReply(null, this.isJoined);
    return this.isJoined && this.#unanswered > 1 && this.#endReply(null, false);
  }

  #endReply(cause: ClientError | null, endsAll: boolean): boolean {
    const reply = cause ? NO_REPLY : { resultSets: this.#resultSets ?? NONE, headers: this.#headers ?? NONE };
    const isLast = --this.#unanswered === 0 || endsAll;
    this.#resultSets = this.#headers = this.#columnList = this.#decoder = undefined;
    if (!this.isJoined) this.client.sequenceId = 1;
    this.onReply(cause, reply, isLast);
    return isLast;
  }
}

/** The servers put a length before it. By the protocol, a proxy need not. */
function readInfo({ buffer, offset, end }: Packet): string {
  if (offset >= end) return '';
  const last = offset + buffer[offset]!;
  return last < end ? buffer.toString('utf8', offset + 1, last + 1) : buffer.toString('utf8', offset, end);
}

/** Only a lone text may be too long for one packet. */
function packetsOf(texts: readonly string[]): Buffer {
  let size = 0;
  for (const sql of texts) size += HEADER_BYTES + 1 + Buffer.byteLength(sql);
  const bytes = Buffer.allocUnsafe(size);
  let start = 0;
  for (const sql of texts) {
    bytes[start + HEADER_BYTES] = COM_QUERY;
    const length = 1 + bytes.write(sql, start + HEADER_BYTES + 1);
    if (length >= MAX_PAYLOAD) return split(bytes.subarray(HEADER_BYTES));
    start = bytes.writeUInt32LE(length, start) + length;
  }
  return bytes;
}

/** Full packets, and then one that is not full, even if it is empty. */
function split(payload: Buffer): Buffer {
  const parts: Buffer[] = [];
  for (let start = 0, number = 0; start <= payload.length; start += MAX_PAYLOAD, number++) {
    const part = payload.subarray(start, start + MAX_PAYLOAD);
    parts.push(Buffer.from([part.length, part.length >> 8, part.length >> 16, number]), part);
  }
  return Buffer.concat(parts);
}
