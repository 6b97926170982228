import { join } from 'node:path';
import { MybatisError, StartUpError } from 'nestjs-mybatis/core';
import { expect } from 'vitest';
import { createFactory } from '../support/factory.js';
import { type Files, temporaryFolder } from '../support/files.js';

export type Options = NonNullable<Parameters<typeof createFactory>[0]>;

/** The path of a config file that holds `sections`, which start on line 1, with `files` beside it. */
export function configFile(sections: string, files: Files = {}): string {
  const config = `<configuration>${sections}</configuration>`;
  return join(temporaryFolder({ ...files, 'mybatis-config.xml': config }), 'mybatis-config.xml');
}

export function properties(values: Record<string, string | number | boolean>): string {
  const escape = (value: unknown) => String(value).replaceAll('&', '&amp;');
  return Object.entries(values)
    .map(([name, value]) => `<property name="${name}" value="${escape(value)}"/>`)
    .join('');
}

export function environments(type: string, values: Parameters<typeof properties>[0], manager = 'JDBC'): string {
  return `<environments default="only"><environment id="only"><transactionManager type="${manager}"/>
    <dataSource type="${type}">${properties(values)}</dataSource></environment></environments>`;
}

export function mapper(namespace: string, sql = `select '${namespace}'`): string {
  return `<mapper namespace="${namespace}"><select id="find" resultType="string">${sql}</select></mapper>`;
}

/** The faults with which start-up fails. */
export async function faultsOf(options: Options): Promise<readonly MybatisError[]> {
  const error = await createFactory(options).then(
    () => undefined,
    (error) => error,
  );
  expect(error).toBeInstanceOf(MybatisError);
  return error instanceof StartUpError ? error.faults : [error];
}

export async function faultOf(options: Options): Promise<MybatisError> {
  const faults = await faultsOf(options);
  expect(faults.map(String)).toHaveLength(1);
  return faults[0]!;
}

/** The SQL of a statement, with its white space tidied. */
export async function sqlOf(options: Options, id = 'test.find', parameter?: unknown): Promise<string> {
  return (await createFactory(options)).render(id, parameter).sql.replace(/\s+/g, ' ').trim();
}
