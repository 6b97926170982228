import { createConnection } from 'mysql2/promise';
import { ACCOUNTS, author, AUTHORS, book, BOOKS } from './data.mjs';
import { range } from './measure.mjs';

const TABLES = [
  'author (id int primary key, name varchar(50) not null)',
  `book (id int primary key, author_id int not null, title varchar(100) not null, isbn char(13) not null,
    genre varchar(20) not null, price decimal(8, 2) not null, stock int not null, rating double not null,
    published_at datetime not null, summary varchar(200), key (author_id))`,
  'account (id int primary key, balance int not null)',
  'transfer (id int auto_increment primary key, from_id int not null, to_id int not null, amount int not null)',
  `review (id int auto_increment primary key, book_id int not null, stars int not null, reader varchar(50) not null,
    body varchar(200) not null, written_at datetime not null)`,
];

/** A connection apart from the contenders', to set things up and to see what they did. */
export async function connect(url) {
  const connection = await createConnection({ uri: url, timezone: 'Z', disableEval: true });
  const query = async (sql, values) => (await connection.query(sql, values))[0];
  return {
    url,
    query,
    close: () => connection.end(),
    async forgetWrites() {
      await query('truncate transfer');
      await query('truncate review');
    },
  };
}

export async function createDatabase(url) {
  const database = await connect(url);
  const fill = (table, count, row) =>
    database.query(`insert into ${table} values ?`, [range(count, (index) => Object.values(row(index + 1)))]);

  for (const table of TABLES) await database.query(`create table ${table}`);
  await fill('author', AUTHORS, author);
  await fill('book', BOOKS, book);
  await fill('account', ACCOUNTS, (id) => ({ id, balance: 0 }));
  await database.query('analyze table author, book, account');

  const [{ version }] = await database.query('select version() as version');
  return { ...database, version: `MariaDB ${version.split('-')[0]}` };
}
