import { raw, type MybatisError } from 'nestjs-mybatis/core';
import { createFactory } from '../support/factory.js';
import { recordingLogger } from '../support/logger.js';

type Options = NonNullable<Parameters<typeof createFactory>[0]>;
type Statements = Pick<Awaited<ReturnType<typeof createFactory>>['template'], 'update' | 'selectList'>;

const ANY_SQL = `
  <update id="run">\${sql}</update>
  <select id="rows" resultType="map" flushCache="true">\${sql}</select>`;

/** Runs any SQL, in which `#{name}` takes one of `values`, on the template or in a session. */
export function sqlOn(statements: Statements) {
  const rows = (sql: string, values = {}) => statements.selectList<any>('test.rows', { ...values, sql: raw(sql) });
  return {
    rows,
    run: (sql: string, values = {}) => statements.update('test.run', { ...values, sql: raw(sql) }),
    value: async (sql: string, values = {}): Promise<any> => Object.values((await rows(sql, values))[0])[0],
  };
}

export async function open(dataSource: Options['dataSource'], xml = '', options: Options = {}) {
  const logger = recordingLogger();
  const factory = await createFactory({ ...options, dataSource, logger, xml: ANY_SQL + xml });
  return { factory, template: factory.template, warnings: logger.lines.warn, ...sqlOn(factory.template) };
}

export function failureOf(work: Promise<unknown>): Promise<MybatisError> {
  return work.then(
    () => Promise.reject(new Error('It should have failed.')),
    (error) => error,
  );
}
