import type { EncodedValue } from '../pg.js';

const START_SIZE = 4096;
/** A larger buffer is let go once it has been sent. */
const MAX_KEPT_SIZE = 256 * 1024;
/** Up to this length, a loop copies a string faster than a call of Node does. */
const SHORT_TEXT = 48;
const BINARY_FORMAT = 1;

/** Writes the messages of one round trip into one buffer, so that they take one call of the system. */
export class MessageWriter {
  #bytes = Buffer.allocUnsafeSlow(START_SIZE);
  #length = 0;
  #messageStart = 0;

  parse(name: string, text: string, types: readonly number[]): void {
    this.#open('P');
    this.#name(name);
    this.#name(text);
    this.#int16(types.length);
    for (const type of types) this.#int32(type);
    this.#close();
  }

  /** Binds the unnamed portal. Bytes are sent as they are, and all else as text; so are all cells of the result. */
  bind(name: string, values: readonly EncodedValue[]): void {
    this.#open('B');
    this.#name('');
    this.#name(name);
    const hasBytes = values.some(isBytes);
    this.#int16(hasBytes ? values.length : 0);
    if (hasBytes) for (const value of values) this.#int16(isBytes(value) ? BINARY_FORMAT : 0);
    this.#int16(values.length);
    for (const value of values) this.#value(value);
    this.#int16(0);
    this.#close();
  }

  /** Asks for the description of the unnamed statement (S) or portal (P). */
  describe(type: 'S' | 'P'): void {
    this.#aboutObject('D', type, '');
  }

  execute(): void {
    this.#open('E');
    this.#name('');
    this.#int32(0);
    this.#close();
  }

  close(type: 'S' | 'P', name: string): void {
    this.#aboutObject('C', type, name);
  }

  flush(): void {
    this.#open('H');
    this.#close();
  }

  sync(): void {
    this.#open('S');
    this.#close();
  }

  /** The messages so far. The next ones overwrite them, so those must wait for the server's answer. */
  take(): Buffer {
    const messages = this.#bytes.subarray(0, this.#length);
    this.#length = 0;
    if (this.#bytes.length > MAX_KEPT_SIZE) this.#bytes = Buffer.allocUnsafeSlow(START_SIZE);
    return messages;
  }

  #aboutObject(message: string, type: string, name: string): void {
    this.#open(message);
    this.#text(type);
    this.#name(name);
    this.#close();
  }

  #open(type: string): void {
    this.#reserve(5);
    this.#bytes[this.#length] = type.charCodeAt(0);
    this.#messageStart = this.#length + 1;
    this.#length += 5;
  }

  #close(): void {
    this.#bytes.writeInt32BE(this.#length - this.#messageStart, this.#messageStart);
  }

  #value(value: EncodedValue): void {
    this.#int32(-1);
    if (value === null) return;
    const start = this.#length;
    if (typeof value === 'string') this.#text(value);
    else {
      this.#reserve(value.length);
      this.#length += value.copy(this.#bytes, start);
    }
    this.#bytes.writeInt32BE(this.#length - start, start - 4);
  }

  #name(text: string): void {
    this.#text(text);
    this.#reserve(1);
    this.#bytes[this.#length++] = 0;
  }

  #text(text: string): void {
    const { length } = text;
    this.#reserve(length > START_SIZE ? Buffer.byteLength(text) : length * 3);
    const bytes = this.#bytes;
    const start = this.#length;
    let index = 0;
    if (length <= SHORT_TEXT) {
      for (let code; index < length && (code = text.charCodeAt(index)) < 0x80; index++) bytes[start + index] = code;
    }
    this.#length += index === length ? length : bytes.write(text, start);
  }

  #int16(value: number): void {
    this.#reserve(2);
    this.#bytes[this.#length++] = value >>> 8;
    this.#bytes[this.#length++] = value;
  }

  #int32(value: number): void {
    this.#int16(value >>> 16);
    this.#int16(value);
  }

  #reserve(size: number): void {
    if (this.#length + size <= this.#bytes.length) return;
    const larger = Buffer.allocUnsafeSlow(this.#bytes.length * 2 + size);
    this.#bytes.copy(larger, 0, 0, this.#length);
    this.#bytes = larger;
  }
}

function isBytes(value: EncodedValue): boolean {
  return value !== null && typeof value !== 'string';
}
