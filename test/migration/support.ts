import { SqlSessionFactory, type MigrationOptions, type SqlSessionFactoryOptions } from 'nestjs-mybatis/core';
import type { TestDatabase } from '../support/databases.js';
import { type Files, temporaryFolder } from '../support/files.js';
import { recordingLogger } from '../support/logger.js';

/** Starts a factory on these files and closes it again. It gives the lines that were logged. */
export async function start(
  url: string,
  files: Files | string,
  options: MigrationOptions = {},
  others: SqlSessionFactoryOptions = {},
) {
  const logger = recordingLogger();
  const locations = typeof files === 'string' ? files : temporaryFolder(files);
  const migrations = { locations, ...options };
  const factory = await SqlSessionFactory.create({ dataSource: url, migrations, logger, ...others });
  await factory.connect().finally(() => factory.close());
  return logger.lines;
}

/** The error with which `start` fails. */
export function failure(...args: Parameters<typeof start>): Promise<any> {
  return start(...args).then(
    () => Promise.reject(new Error('It started.')),
    (error) => error,
  );
}

/** Each row's script, with a `!` before one that has not succeeded. */
export async function scripts(db: TestDatabase): Promise<string[]> {
  const rows = await db.query('select script, success from flyway_schema_history order by installed_rank');
  return rows.map(({ script, success }) => (Number(success) ? '' : '!') + script);
}

/** Drops all that a test has made, which is quicker than making a new database. */
export async function empty(db: TestDatabase): Promise<unknown> {
  if (db.kind === 'sqlite') return db.create();
  if (db.kind === 'postgres') return db.run('drop schema public cascade', 'create schema public');
  const name = await db.value('select database()');
  return db.run(`drop database ${name}`, `create database ${name} collate utf8mb4_general_ci`, `use ${name}`);
}
