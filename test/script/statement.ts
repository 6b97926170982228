import type { SqlSessionFactoryOptions } from 'nestjs-mybatis/core';
import { createFactory } from '../support/factory.js';

/** Loads one `<select>` and gives the function that renders it. Its body starts on line 1 of `mapper1.xml`. */
export async function statement(body: string, options: SqlSessionFactoryOptions = {}) {
  const logger = { error() {}, warn() {} };
  const factory = await createFactory({ logger, ...options, xml: `<select id="s">${body}</select>` });
  return (parameter?: unknown) => factory.render('test.s', parameter);
}

/** The same, for the SQL alone, with single spaces. */
export async function sqlOf(body: string, options?: SqlSessionFactoryOptions) {
  const render = await statement(body, options);
  return (parameter?: unknown) => render(parameter).sql.replace(/[ \t]+/g, ' ');
}

export const escapeXml = (text: string) => text.replace(/[&<"\n\t]/g, (char) => `&#${char.charCodeAt(0)};`);

/** Gives the function that evaluates an expression on a parameter. */
export async function expression(source: string, options?: SqlSessionFactoryOptions) {
  const render = await statement(`<bind name="result" value="${escapeXml(source)}"/>#{result}`, options);
  return (parameter?: unknown) => render(parameter).values[0];
}
