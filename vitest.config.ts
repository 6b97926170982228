import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const source = (name: string): string => fileURLToPath(new URL(`lib/${name}.ts`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^nestjs-mybatis$/, replacement: source('index') },
      { find: /^nestjs-mybatis\/core$/, replacement: source('core') },
      { find: /^nestjs-mybatis\/testing$/, replacement: source('testing') },
    ],
  },
  test: {
    chaiConfig: { truncateThreshold: 400 },
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    setupFiles: 'test/support/file-setup.ts',
    maxWorkers: 2,
    // Loading the package takes longer than the tests of most files, so a worker does it once.
    isolate: false,
    // Generous, since the first test that needs a server waits for it to be installed.
    testTimeout: 60_000,
    hookTimeout: 120_000,
    expect: { poll: { timeout: 10_000, interval: 20 } },
  },
});
