import { once } from 'node:events';
import { connect } from 'node:net';

/**
 * A kept-alive connection that posts JSON and expects a JSON object. node:http would cost about as much as the server,
 * and so hide the difference between two servers that share the machine with it.
 */
export async function connectHttp(port, path) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  await once(socket, 'connect');
  const head = `POST ${path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n`;

  async function post(value) {
    const body = JSON.stringify(value);
    socket.write(`${head}Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`);
    let response = '';
    while (!response.endsWith('}')) response += (await once(socket, 'data'))[0];
    if (!response.startsWith('HTTP/1.1 201')) throw new Error(response);
  }
  return { post, close: () => socket.destroy() };
}
