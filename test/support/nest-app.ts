import { Module, type INestApplication, type ModuleMetadata } from '@nestjs/common';
import { ModulesContainer, NestFactory } from '@nestjs/core';
import { SqlSessionFactory } from 'nestjs-mybatis/core';
import { cleanUp } from './clean-up.js';
import { expectNothingBorrowed } from './factory.js';
import { recordingLogger } from './logger.js';

export type Platform = 'express' | 'fastify';

export const PLATFORMS: Platform[] = ['express', 'fastify'];

export function moduleOf(metadata: ModuleMetadata) {
  @Module(metadata)
  class TestModule {}
  return TestModule;
}

/** Closes an application after the test, which fails if a connection is still borrowed. */
export function closeAfterwards(app: Pick<INestApplication, 'close' | 'get'>): void {
  cleanUp(async () => {
    try {
      const providers = [...app.get(ModulesContainer).values()].flatMap((module) => [...module.providers.values()]);
      for (const { instance } of providers) {
        if (instance instanceof SqlSessionFactory) await expectNothingBorrowed(instance);
      }
    } finally {
      await app.close();
    }
  });
}

/** An application with no server. `log` holds what it gave to Nest's logger. */
export async function startContext(root: ModuleMetadata | Function) {
  const logger = recordingLogger();
  const module = typeof root === 'function' ? root : moduleOf(root);
  const app = await NestFactory.createApplicationContext(module as never, { logger, abortOnError: false });
  closeAfterwards(app);
  return { app, log: logger.lines };
}

/** An application that listens on a free loopback port. */
export async function startHttp(
  root: ModuleMetadata | Function,
  platform: Platform = 'express',
  prepare?: (app: INestApplication) => unknown,
  { forceCloseConnections } = { forceCloseConnections: true },
) {
  const logger = recordingLogger();
  const adapter =
    platform === 'express'
      ? new (await import('@nestjs/platform-express')).ExpressAdapter()
      : new (await import('@nestjs/platform-fastify')).FastifyAdapter({ forceCloseConnections });
  const module = typeof root === 'function' ? root : moduleOf(root);
  const options = { logger, abortOnError: false, forceCloseConnections };
  const app = await NestFactory.create(module as never, adapter, options);
  closeAfterwards(app);
  await prepare?.(app);
  await app.listen(0, '127.0.0.1');
  const url = await app.getUrl();

  async function call(method: string, path: string, json?: unknown, signal?: AbortSignal) {
    const content = json !== undefined && {
      body: JSON.stringify(json),
      headers: { 'content-type': 'application/json' },
    };
    const response = await fetch(url + path, { method, signal, ...content });
    const isJson = response.headers.get('content-type')?.includes('json');
    return { status: response.status, body: (await (isJson ? response.json() : response.text())) as any };
  }
  return { app, url, call, log: logger.lines };
}
