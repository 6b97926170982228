import { beforeAll } from 'vitest';
import type { TestDatabase } from '../support/databases.js';
import { createFactory } from '../support/factory.js';

type Options = NonNullable<Parameters<typeof createFactory>[0]>;

export const JOIN = `select a.id, a.name, b.id as book_id, b.title as book_title
  from author a left join book b on b.author_id = a.id`;

/** Fills the suite's database, and returns a function that opens a factory on it. */
export function useShop(db: TestDatabase) {
  beforeAll(() =>
    db.run(
      'create table author (id int primary key, name varchar(50), pen_name varchar(50))',
      'create table book (id int primary key, author_id int, title varchar(50))',
      "insert into author values (1, 'Austen', 'A Lady'), (2, 'Eliot', null), (3, 'Nobody', null)",
      "insert into book values (10, 1, 'Emma'), (11, 2, 'Romola'), (12, 1, 'Persuasion'), (13, null, 'Beowulf')",
    ),
  );
  return async (xml: string, options: Options = {}) => {
    const sent: string[] = [];
    const plugins: Options['plugins'] = [{ statement: (bound, proceed) => (sent.push(bound.sql), proceed(bound)) }];
    const factory = await createFactory({ dataSource: db.url, xml, plugins, ...options });
    const list = (id: string, parameter?: unknown, bounds?: { offset?: number; limit?: number }) =>
      factory.template.selectList<any>(`test.${id}`, parameter, bounds);
    const one = (id: string, parameter?: unknown) => factory.template.selectOne<any>(`test.${id}`, parameter);
    return { factory, list, one, sent };
  };
}
