// Starts each shared server when the first test file asks for it (see servers.ts), so that a run starts only those
// that it needs, and removes them at the end.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { TestProject } from 'vitest/node';
import { SERVERS, canStart, howToInstall, startThrowaway } from '../../scripts/servers/index.mjs';

declare module 'vitest' {
  interface ProvidedContext {
    serverBroker: string;
  }
}

function reportMissingServers() {
  for (const [kind, { title, variable }] of Object.entries(SERVERS)) {
    if (canStart(kind)) continue;
    const message = process.env[variable]
      ? `Tests that start a ${title} server of their own cannot run here: ${howToInstall(kind)}.`
      : `Tests that need ${title} cannot run here: set ${variable}, or ${howToInstall(kind)}.`;
    console.warn(process.env.CI ? message : `SKIPPED  ${message}`);
  }
}

export default async function setUp(project: TestProject) {
  const servers = new Map<string, ReturnType<typeof startThrowaway>>();
  const broker = createServer((request, response) => {
    const kind = request.url!.slice(1);
    const server = servers.get(kind) ?? startThrowaway(kind);
    servers.set(kind, server);
    server.then(
      ({ url }) => response.end(url),
      (error) => response.writeHead(500).end(String(error)),
    );
  });
  await once(broker.listen(0, '127.0.0.1'), 'listening');
  project.provide('serverBroker', `http://127.0.0.1:${(broker.address() as AddressInfo).port}`);

  return async () => {
    broker.close().closeAllConnections();
    await Promise.allSettled([...servers.values()].map(async (server) => (await server).remove()));
    reportMissingServers();
  };
}
