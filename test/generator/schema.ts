import type { TestDatabase } from '../support/databases.js';

const DAY = new Date('2024-02-29T00:00:00Z');
const MOMENT = new Date('2024-02-29T10:15:30.123Z');
const BYTES = Buffer.from([0, 39, 255]);
const JSON_VALUE = { tags: ['a', "'"], depth: { n: 1 } };

/** A column's type, a value that must come back as it went in, and the property's type. */
type Typed = [sql: string, value: unknown, typescript: string];

const COMMON: Typed[] = [
  ['smallint', -3, 'number'],
  ['bigint', '9007199254740993', 'number | string'],
  ['decimal(12,2)', '1234.50', 'string'],
  ['double precision', 0.5, 'number'],
  ['boolean', false, 'boolean'],
  ['varchar(20)', '', 'string'],
  ['text', "it's", 'string'],
  ['date', DAY, 'Date'],
  ['time', '10:15:30', 'string'],
  ['json', JSON_VALUE, 'unknown'],
];

export function typedColumns(db: TestDatabase): Typed[] {
  const own = db.pick<Typed[]>({
    mysql: [
      ['int unsigned', 4294967295, 'number'],
      ['bigint unsigned', '18446744073709551615', 'number | string'],
      ['tinyint', 7, 'number'],
      ['bit(1)', true, 'boolean'],
      ['bit(12)', Buffer.from([10, 1]), 'Buffer'],
      ['year', 2024, 'number'],
      ['datetime(3)', MOMENT, 'Date'],
      ['varbinary(9)', BYTES, 'Buffer'],
      ['blob', BYTES, 'Buffer'],
      ["set('a','b')", 'a,b', 'string'],
    ],
    postgres: [
      ['timestamptz', MOMENT, 'Date'],
      ['bytea', BYTES, 'Buffer'],
      ['uuid', '6f1c2a34-0000-4000-8000-000000000001', 'string'],
      ['jsonb', 'text', 'unknown'],
      ['bit(1)', true, 'boolean'],
      ['bit(12)', Buffer.from([10, 1]), 'Buffer'],
      ['interval', '1 day', 'string'],
      ['int[][]', [[1], [2]], 'number[][]'],
      ['bigint[]', [1, '9007199254740993'], '(number | string)[]'],
      ['date[]', [DAY], 'Date[]'],
      ['words', ['a "b"', 'c,d'], 'string[]'],
      ['stock', 4, 'number'],
    ],
    sqlite: [
      ['datetime', MOMENT, 'Date'],
      ['blob', BYTES, 'Buffer'],
      ['', 'anything', 'unknown'],
    ],
  });
  return [...COMMON, ...own];
}

/** Each column's name and the property that it must get. */
export const ODD_COLUMNS: [column: string, property: string][] = [
  ['select', 'select'],
  ['two  words', 'twoWords'],
  ['two_words', 'twoWords2'],
  ['createdAt', 'createdAt'],
  ['it\'s "a" `b`', 'itSAB'],
  ['a.b, c?', 'aBC'],
  ['名前', '名前'],
  ['2fa', '_2fa'],
  ['constructor', 'constructor_'],
  ['__proto__', 'proto'],
  ['to_string', 'toString_'],
  ['and', 'and'],
  ['in', 'in'],
  ['not', 'not'],
  ['eq', 'eq'],
  ['null', 'null'],
  ['size', 'size'],
  ['values', 'values'],
  ['row', 'row'],
  ['param1', 'param1'],
  ['name', 'name'],
  ['name_not', 'nameNot2'],
  ['#{d}', 'd'],
  ['${e}', 'e'],
  ['\\${f}\\#{g}\\', 'fG'],
  ['$concat{h}', 'concatH'],
  ['*/ i --> ]]> <j> &k;', 'iJK'],
  ['l\r\nm\\\u0001', 'lM'],
  ['???', 'column'],
];

/** Each table's name, and what its mapper's name starts with. */
export const ODD_TABLES: [table: string, name: string][] = [
  ['../up', 'Up'],
  ['date', 'Date'],
  ['mapper', 'Mapper'],
  ['promise', 'Promise'],
  ['index', 'Index'],
  ['con', 'Con'],
  ['1st', 'Table1st'],
  ['订单', '订单'],
  ['user info', 'UserInfo'],
  ['user_info', 'UserInfo2'],
  ['userinfo', 'Userinfo'],
  ['book_example', 'BookExample2'],
  ['a\'"`${b}#{c}*/]]>', 'ABC'],
  ['warehouse_stock_movement', 'WarehouseStockMovement'],
  ['warehouse_stock_movement_item', 'WarehouseStockMovementItem'],
  ['customer_loyalty_programme_tier_history', 'CustomerLoyaltyProgrammeTierHistory'],
];

export const STATUSES = ['draft', "it's", 'a\\b', '*/ ${x}', 'waiting for the second proof', 'out of print for good'];
export const COMMENT = '*/ throw 1; /* --> ]]>\n@internal \u2028 ${x}';

export async function createSchema(db: TestDatabase): Promise<void> {
  const isMysql = db.kind === 'mysql';
  const mark = isMysql ? '`' : '"';
  const quote = (name: string) => mark + name.replaceAll(mark, mark + mark) + mark;
  const text = (value: string) => `'${(isMysql ? value.replaceAll('\\', '\\\\') : value).replaceAll("'", "''")}'`;
  const statuses = STATUSES.map(text).join(', ');
  const { key } = db.types;
  if (db.kind === 'postgres') {
    await db.run(
      `create type status as enum (${statuses})`,
      'create domain words as text[]',
      'create domain amount as int',
      'create domain stock as amount check (value >= 0)',
    );
  }
  await db.run(
    `create table book (
      id ${db.pick({ postgres: 'int generated always as identity primary key', default: key })},
      title varchar(50) not null ${isMysql ? `comment ${text(COMMENT)}` : ''},
      status ${db.pick({ mysql: `enum(${statuses})`, postgres: 'status', sqlite: 'text' })} not null default 'draft',
      copies int default 5,
      doubled int generated always as (copies * 2) stored,
      cover ${db.types.bytes})`,
    `create table typed (id ${key}, ${typedColumns(db)
      .map(([type], index) => `c${index} ${type}`)
      .join()})`,
    `create table odd (${quote('the, id')} ${key}, ${ODD_COLUMNS.map(([name]) => `${quote(name)} int`).join()})`,
    `create table line (${quote('class')} int, ${quote('key')} int, note varchar(9), primary key (${quote('key')}, ${quote('class')}))`,
    'create table link (a int, b int, primary key (a, b))',
    'create table log (message varchar(9), level int)',
    `create table ticket (id ${key})`,
    'create view titles as select id, title from book',
    ...ODD_TABLES.map(([name]) => `create table ${quote(name)} (${quote('default')} int primary key, note varchar(9))`),
  );
  if (db.kind === 'postgres') await db.run(`comment on column book.title is ${text(COMMENT)}`);
}
