import { SqlSessionFactory } from 'nestjs-mybatis/core';
import { expect } from 'vitest';
import { cleanUp } from './clean-up.js';
import { mapperFiles } from './files.js';

type FactoryOptions = NonNullable<Parameters<typeof SqlSessionFactory.create>[0]>;

interface TestOptions extends FactoryOptions {
  xml?: string | string[];
}

/**
 * A factory with the product's options, and `xml`: one or more mappers as text (see `mapperFiles`; bare statements
 * get the namespace `test`). Afterwards it is closed, and the test fails if a connection is still borrowed.
 */
export async function createFactory({ xml, ...options }: TestOptions = {}) {
  const inline = xml !== undefined && {
    mapperLocations: [...[options.mapperLocations ?? []].flat(), ...mapperFiles(...[xml].flat())],
  };
  const factory = await SqlSessionFactory.create({ ...options, ...inline });
  cleanUp(async () => {
    try {
      if (options.dataSource) await expectNothingBorrowed(factory);
    } finally {
      await factory.close();
    }
  });
  return factory;
}

/** Waits a little, since a cancelled statement gives its connection back after its caller has the error. */
export async function expectNothingBorrowed(factory: SqlSessionFactory): Promise<void> {
  const deadline = Date.now() + 5000;
  while (factory.poolStats().borrowed > 0 && Date.now() < deadline) await new Promise((wake) => setTimeout(wake, 10));
  expect(factory.poolStats().borrowed, 'connections left borrowed').toBe(0);
}
