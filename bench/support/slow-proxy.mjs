import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** A proxy that delays each answer of the server, and counts the waits that come one after another. */
export async function startSlowProxy(url, delayMs) {
  const target = new URL(url);
  let waits = 0;
  const listener = createServer({ noDelay: true }, (client) => {
    const server = connect({ host: target.hostname, port: Number(target.port), noDelay: true });
    // An answer is one wait later than the newest answer that the client had when it asked.
    let depth = 0;
    const answer = (chunk, itsDepth) => {
      waits = Math.max(waits, itsDepth);
      client.write(chunk);
    };
    client.on('data', (chunk) => {
      depth = waits + 1;
      server.write(chunk);
    });
    server.on('data', (chunk) => setTimeout(answer, delayMs, chunk, depth));
    for (const socket of [client, server]) socket.on('error', () => {});
    client.on('close', () => server.destroy());
    server.on('close', () => client.destroy());
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  return {
    url: Object.assign(new URL(url), { port: listener.address().port }).href,
    /** Adds `waits` to what `measure` resolves with. */
    async count(measure) {
      const before = waits;
      return { ...(await measure()), waits: waits - before };
    },
    close: () => listener.close(),
  };
}
