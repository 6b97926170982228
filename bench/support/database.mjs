import { createConnection } from 'mysql2/promise';
import { Client } from 'pg';
import { startThrowaway } from '../../scripts/servers/index.mjs';
import { ACCOUNTS, author, AUTHORS, book, BOOKS } from './data.mjs';
import { range } from './measure.mjs';

const KINDS = {
  mysql: {
    title: 'MariaDB',
    serverArguments: ['--innodb-buffer-pool-size=512M'],
    key: 'int auto_increment',
    timestamp: 'datetime',
    analyze: 'analyze table',
    async connect(url) {
      const connection = await createConnection({ uri: url, timezone: 'Z', disableEval: true });
      return { query: async (sql) => (await connection.query(sql))[0], close: () => connection.end() };
    },
  },
  postgres: {
    title: 'PostgreSQL',
    serverArguments: ['--shared-buffers=512MB'],
    key: 'serial',
    timestamp: 'timestamp',
    analyze: 'vacuum analyze',
    async connect(url) {
      const client = new Client(url);
      await client.connect();
      return { query: async (sql) => (await client.query(sql)).rows, close: () => client.end() };
    },
  },
};

const tablesOf = ({ key, timestamp }) => [
  'author (id int primary key, name varchar(50) not null)',
  `book (id int primary key, author_id int not null, title varchar(100) not null, isbn char(13) not null,
    genre varchar(20) not null, price decimal(8, 2) not null, stock int not null, rating double precision not null,
    published_at ${timestamp} not null, summary varchar(200))`,
  'account (id int primary key, balance int not null)',
  `transfer (id ${key} primary key, from_id int not null, to_id int not null, amount int not null)`,
  `review (id ${key} primary key, book_id int not null, stars int not null, reader varchar(50) not null,
    body varchar(200) not null, written_at ${timestamp} not null)`,
];

export const kindOf = (url) => new URL(url).protocol.slice(0, -1);

/** A connection apart from the contenders', to set things up and to see what they did. */
export async function connect(url) {
  const connection = await KINDS[kindOf(url)].connect(url);
  return {
    ...connection,
    url,
    async forgetWrites() {
      await connection.query('truncate transfer');
      await connection.query('truncate review');
    },
  };
}

/** The data has no quotes. */
function literal(value) {
  if (value instanceof Date) return literal(value.toISOString().slice(0, 19));
  return typeof value === 'string' ? `'${value}'` : String(value);
}

/** Starts a throwaway server, and fills it. */
export async function createDatabase(kind) {
  const { title, serverArguments, analyze } = KINDS[kind];
  const server = await startThrowaway(kind, serverArguments);
  const database = await connect(server.url);
  const fill = (table, count, row) => {
    const rows = range(
      count,
      (index) =>
        `(${Object.values(row(index + 1))
          .map(literal)
          .join()})`,
    );
    return database.query(`insert into ${table} values ${rows.join()}`);
  };

  for (const table of tablesOf(KINDS[kind])) await database.query(`create table ${table}`);
  await database.query('create index book_author on book (author_id)');
  await fill('author', AUTHORS, author);
  await fill('book', BOOKS, book);
  await fill('account', ACCOUNTS, (id) => ({ id, balance: 0 }));
  await database.query(`${analyze} author, book, account`);

  const [{ version }] = await database.query('select version() as version');
  return {
    ...database,
    kind,
    title: `${title} ${/[\d.]+/.exec(version)[0]}`,
    close: () => database.close().finally(() => server.remove()),
  };
}
