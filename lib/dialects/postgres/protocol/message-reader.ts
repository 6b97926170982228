/** A message starts with a byte for its type and four for its length. */
export const HEADER_SIZE = 5;
const START_SIZE = 1024;

/** Gets one whole message, with its header. The bytes are overwritten after the call. */
export type MessageHandler = (bytes: Buffer, start: number, end: number) => void;

/** Cuts the bytes of a socket into the server's messages. Only a message that lies across two reads is copied. */
export class MessageReader {
  readonly #small = Buffer.allocUnsafeSlow(START_SIZE);
  #partial = this.#small;
  #partialSize = 0;

  constructor(private readonly onMessage: MessageHandler) {}

  read(bytes: Buffer, length: number): void {
    let at = 0;
    while (at < length) {
      const size = this.#partialSize === 0 && at + HEADER_SIZE <= length ? sizeAt(bytes, at) : 0;
      if (size === 0 || size > length - at) at = this.#addToPartial(bytes, at, length);
      else this.onMessage(bytes, at, (at += size));
    }
  }

  /** Takes bytes up to the end of the header, or else of the message, and tells where it stopped. */
  #addToPartial(bytes: Buffer, start: number, length: number): number {
    const wanted = this.#partialSize < HEADER_SIZE ? HEADER_SIZE : sizeAt(this.#partial, 0);
    if (wanted > this.#partial.length) {
      this.#partial = Buffer.allocUnsafe(wanted);
      this.#small.copy(this.#partial, 0, 0, HEADER_SIZE);
    }
    const message = this.#partial;
    const count = bytes.copy(message, this.#partialSize, start, Math.min(length, start + wanted - this.#partialSize));
    const size = (this.#partialSize += count);
    if (size >= HEADER_SIZE && size === sizeAt(message, 0)) {
      this.#partial = this.#small;
      this.#partialSize = 0;
      this.onMessage(message, 0, size);
    }
    return start + count;
  }
}

/** `readInt32BE`, without the checks of its argument. */
export function int32At(bytes: Buffer, at: number): number {
  return (bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!;
}

function sizeAt(bytes: Buffer, start: number): number {
  const size = int32At(bytes, start + 1) + 1;
  if (size < HEADER_SIZE) throw new Error('the server has sent a message with an impossible length');
  return size;
}
