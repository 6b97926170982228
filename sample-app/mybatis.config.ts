import type { MybatisModuleOptions } from 'nestjs-mybatis';
import { AuthorMapper } from './authors/author.mapper.js';
import { BookMapper } from './books/book.mapper.js';
import { OrderMapper } from './orders/order.mapper.js';

/** It is a function, so that the environment is read when the application starts. */
export function databaseOptions(): MybatisModuleOptions {
  return {
    dataSource: { url: process.env.DATABASE_URL || 'sqlite:bookshop.db', pool: { max: 4 } },
    // `assets` in nest-cli.json copies the XML and SQL files next to the compiled code.
    mapperLocations: [`${import.meta.dirname}/**/*.mapper.xml`],
    migrations: {
      locations: [`${import.meta.dirname}/migrations/common`, `${import.meta.dirname}/migrations/{vendor}`],
      // A bookshop from before the migrations has tables but no history. From version 0, it gets every file.
      // A new application needs neither option.
      baselineOnMigrate: true,
      baselineVersion: 0,
    },
    settings: { mapUnderscoreToCamelCase: true },
    transactionPerRequest: { methods: ['POST', 'PUT', 'PATCH', 'DELETE'] },
    // A broken foreign key gets a 409, and a bad page or order gets a 400.
    exceptionFilter: true,
    // A slip such as a misspelt parameter is an error, and not just a warning.
    strict: true,
  };
}

/** What the `mybatis` command reads. In the application, each module lists its own mappers. */
export default (): MybatisModuleOptions => ({ ...databaseOptions(), mappers: [AuthorMapper, BookMapper, OrderMapper] });
