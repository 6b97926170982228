import type { Plugin } from 'nestjs-mybatis/core';
import { expect } from 'vitest';
import type { TestDatabase } from '../support/databases.js';
import { createFactory } from '../support/factory.js';

type Options = NonNullable<Parameters<typeof createFactory>[0]>;

/** 9 authors, of whom 2 have no book, and 30 books, of which 3 have no author. No author's books are adjacent. */
export async function createLibrary(db: TestDatabase): Promise<void> {
  const codes = ['a', 'A', 'b', 'B', 'a ', 'é', 'e', 'it’s', "o''k"];
  const authors = codes.map((code, index) => {
    const id = index + 1;
    return `(${id}, 'name ${(id * 4) % 9}', '${code}', ${id % 3 || null}, ${id % 2 === 1}, ${id}.5, '2024-01-0${id} 10:00:00')`;
  });
  const books = Array.from({ length: 30 }, (_, index) => {
    const id = index + 1;
    return `(${id}, ${id % 10 === 0 ? null : ((id * 3) % 7) + 1}, 'title ${id % 12}', ${(id * 11) % 31})`;
  });
  const code = `varchar(9) ${db.pick({ sqlite: 'collate nocase', default: '' })}`;
  await db.run(
    `create table author (id int primary key, name varchar(20), code ${code}, region int, active boolean,
      score decimal(5, 2), born ${db.types.timestamp})`,
    'create table book (id int primary key, author_id int, title varchar(20), price int)',
    `insert into author values ${authors.join()}`,
    `insert into book values ${books.join()}`,
  );
}

export function select(sql: string, attributes = 'resultType="map"', id = 'find'): string {
  return `<select id="${id}" ${attributes}><![CDATA[${sql}]]></select>`;
}

/** A template, with each statement that it has sent and the number of rows that came back. */
export async function watched(db: TestDatabase, xml: string, options: Options = {}) {
  const sent: { statement: string; sql: string; rows: number }[] = [];
  const watcher: Plugin = {
    async statement(bound, proceed) {
      const outcome: any = await proceed(bound);
      sent.push({ statement: bound.statement, sql: bound.sql, rows: outcome.resultSets[0]?.rows.length ?? 0 });
      return outcome;
    },
  };
  const plugins = [...(options.plugins ?? []), watcher];
  const { template } = await createFactory({ dataSource: db.url, xml, ...options, plugins });
  return { template, sent };
}

const PAGE_SIZE = 2;
const PARAMETER = { two: 2, seven: 7, text: "it's ?", title: 'title 1%' };

/**
 * Checks each page of `test.find`, and one past the end, against the whole list. Says where the paging was done: on
 * the server if the whole select was never sent, in which case the pages together must have read each row once.
 */
export async function comparePages(db: TestDatabase, xml: string, options?: Options): Promise<'server' | 'client'> {
  const { template, sent } = await watched(db, xml, options);
  const all = await template.selectList('test.find', PARAMETER);
  const whole = sent.splice(0)[0]!;
  for (let offset = 0; offset < all.length + PAGE_SIZE; offset += PAGE_SIZE) {
    const page = await template.selectPage('test.find', PARAMETER, {
      pageNum: offset / PAGE_SIZE + 1,
      pageSize: PAGE_SIZE,
    });
    expect({ total: page.total, list: page.list }).toEqual({
      total: all.length,
      list: all.slice(offset, offset + PAGE_SIZE),
    });
  }
  if (sent.some(({ sql }) => sql === whole.sql)) return 'client';
  const pages = sent.filter(({ statement }) => statement === 'test.find');
  expect(pages.reduce((sum, { rows }) => sum + rows, 0)).toBe(whole.rows);
  for (const { statement, rows } of sent)
    if (statement === 'test.find_COUNT') expect(rows).toBeLessThanOrEqual(PAGE_SIZE);
  return 'server';
}

/** MySQL 5.7 has no WITH and no window functions. */
export async function isOldMysql(db: TestDatabase): Promise<boolean> {
  return db.kind === 'mysql' && (await db.value('select version()')).startsWith('5.');
}

export async function isMariadb(db: TestDatabase): Promise<boolean> {
  return db.kind === 'mysql' && (await db.value('select version()')).includes('MariaDB');
}
