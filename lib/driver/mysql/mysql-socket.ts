import { Socket, type OnReadOpts, type SocketConstructorOpts } from 'node:net';
import type { ConnectionOptions } from 'mysql2';

const READ_BYTES = 65_536;

/** Connects as mysql2 would with these options, except that mysql2 ignores `localAddress`. */
export function connectSocket(options: ConnectionOptions): Socket {
  const { socketPath, host, port, localAddress, enableKeepAlive = true, keepAliveInitialDelay } = options;
  // TLS has its own way to read and write.
  const socket = options.ssl ? new Socket() : new LeanSocket();
  if (socketPath) return socket.connect(socketPath);
  socket.setNoDelay(true).setKeepAlive(enableKeepAlive, keepAliveInitialDelay);
  return socket.connect({ host, port: port!, localAddress });
}

/** Spares each round trip two costs of Node's streams: a new 64 kB buffer for the read, and a tick after the write. */
class LeanSocket extends Socket {
  constructor() {
    const buffer = Buffer.allocUnsafe(READ_BYTES);
    const onread: OnReadOpts = {
      buffer,
      callback: (length) => {
        // mysql2 keeps parts of what it is given, so it gets a copy.
        const chunk = Buffer.allocUnsafe(length);
        buffer.copy(chunk, 0, 0, length);
        this.emit('data', chunk);
        return true;
      },
    };
    super({ onread } as SocketConstructorOpts);
  }

  /** Drops mysql2's callback. It only looks for an error, which the `error` event reports too. */
  override write(bytes: Uint8Array | string): boolean {
    return super.write(bytes);
  }
}
