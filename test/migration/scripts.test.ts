import { beforeEach, expect, it } from 'vitest';
import { describeDatabases } from '../support/databases.js';
import { createFactory } from '../support/factory.js';
import { temporaryFolder } from '../support/files.js';
import { empty, failure, scripts, start } from './support.js';

const NOTE = 'create table note (id int primary key, body varchar(50));\n';

describeDatabases('a migration file', ['mysql'], (db) => {
  beforeEach(() => empty(db));
  const bodies = () => db.column('select body from note order by id');

  it('may have stored programs, with and without DELIMITER', async () => {
    const text = `${NOTE}create table span (begin int, end int); create table position (id int);
      DELIMITER $$
      drop procedure if exists a; create procedure a() begin insert into note values (1, '$$;'); end$$
      delimiter
      //
      create procedure b() begin insert into note values (2, 'b'); end; //
      DELIMITER ;
      create definer = current_user procedure c() outer_block: begin
        declare n int default 0;
        declare continue handler for 1062 begin end;
        select begin, end into @a, @b from span;
        repeat set n = n + case when n > 5 then if(n, 1, 2) else 1 end; until n >= 3 end repeat;
        if n = 3 then begin insert into note values (n, 'c'); end; end if;
      end outer_block;
      create trigger d before insert on note for each row
        if new.id = 4 then set new.body = case when 1 then if(1, 'd', '') end; elseif new.id = 0 then set @x = 1; end if;
      create trigger e before update on note for each row set new.body = case when 1 then repeat('e', 1) end;
      --drop procedure a; The mysql client takes this line for a comment.
      call a(); call b(); call c(); # A comment; with a semicolon
      begin; insert into note values (4, ''), (5, ''); commit;
      update note set body = '' where id = 5`;
    await start(db.url, { 'V1__a.sql': text });
    expect(await bodies()).toEqual(['$$;', 'b', 'c', 'd', 'e']);
  });

  it('may be a dump, whose character set and SQL mode are followed', async () => {
    const text = String.raw`/*M!999999\- enable the sandbox mode */
      /*!40101 SET @OLD_CHARACTER_SET_CLIENT=@@CHARACTER_SET_CLIENT */;
      /*!40101 SET NAMES latin1 */;
      ${NOTE}DELIMITER ;;
      /*!50003 CREATE*/ /*!50003 TRIGGER t BEFORE INSERT ON note FOR EACH ROW BEGIN SET NEW.id = NEW.id + 10; END */;;
      DELIMITER ;
      LOCK TABLES note WRITE;
      INSERT INTO note VALUES (1,'中😀\';');
      SET sql_mode = 'NO_BACKSLASH_ESCAPES';
      INSERT INTO note VALUES (2,'C:\');
      /*!40101 SET CHARACTER_SET_CLIENT=@OLD_CHARACTER_SET_CLIENT */;`;
    expect((await start(db.url, { 'V1__dump.sql': text })).warn).toEqual([]);
    expect(await db.query('select * from note')).toEqual([
      { id: 11, body: "中😀';" },
      { id: 12, body: 'C:\\' },
    ]);
  });

  it('keeps its settings to itself, and has no time limit', async () => {
    const migrations = temporaryFolder({
      'V1__a.sql': `${NOTE}set foreign_key_checks = 0; start transaction; insert into note values (1, sleep(0.25));
        use information_schema`,
      'V2__b.sql': 'insert into note values (2, @@foreign_key_checks + 0)',
    });
    const xml = '<select id="a" resultType="string">select concat(body, @@foreign_key_checks + 0) from note</select>';
    const factory = await createFactory({ dataSource: `${db.url}?socketTimeout=200`, migrations, xml });
    await factory.connect();
    expect(await factory.template.selectList('test.a')).toEqual(['01', '11']);
  });

  it('is not started if a comment or a string in it is not closed', async () => {
    for (const rest of ['/* drop', "select 'a;", '/*!50003 select 1;']) {
      expect((await failure(db.url, { 'V1__a.sql': NOTE + rest })).message).toMatch(/V1__a.sql:2\s.*not closed/);
    }
    expect(await db.column('show tables')).toEqual(['flyway_schema_history']);
  });
});

describeDatabases('a migration file', ['postgres'], (db) => {
  beforeEach(() => empty(db));

  it('may have dollar quotes, BEGIN ATOMIC and the operator ?', async () => {
    const text = `${NOTE}create function a() returns text language plpgsql as $x$ begin return $$a;$$; end $x$;
      create function b() returns text begin atomic select 1; select case when true then 'b' end; end;
      create procedure c() begin atomic end; /* a /* nested; */ comment */
      do $$ begin insert into note values (1, a() || b()); end $$;
      insert into note select 2, E'\\';' where '{"a": 1}'::jsonb ? 'a'`;
    await start(db.url, { 'V1__a.sql': text });
    expect(await db.column('select body from note order by id')).toEqual(['a;b', "';"]);
  });

  it('may be a dump with COPY, another search path and another role', async () => {
    const dump = [
      '\\restrict abc',
      "SET client_encoding = 'LATIN1';",
      "SELECT pg_catalog.set_config('search_path', '', false);",
      'CREATE TABLE public.note (id int GENERATED ALWAYS AS IDENTITY, body text, raw bytea);',
      'COPY public.note (id, body, raw) FROM stdin;',
      "1\tit's; 中\\t\\\\u\\n\t\\\\x01",
      '2\t\\N\t\\N',
      '\\.',
      'SET ROLE pg_monitor;',
      '\\unrestrict abc',
    ];
    await start(db.url, { 'V1__dump.sql': dump.join('\n'), 'V2__b.sql': 'delete from note where id > 2' });
    expect(await db.query('select * from note order by id')).toEqual([
      { id: 1, body: "it's; 中\t\\u\n", raw: Buffer.of(1) },
      { id: 2, body: null, raw: null },
    ]);
    expect(await scripts(db)).toEqual(['V1__dump.sql', 'V2__b.sql']);
  });

  it('is told how to do without the transaction, and what a failed index leaves behind', async () => {
    const first = { 'V1__a.sql': `${NOTE}insert into note values (1, ''), (2, ''); create type mood as enum ('a')` };
    for (const text of ['do $$ begin commit; end $$', "alter type mood add value 'b'; select 'b'::mood"]) {
      expect((await failure(db.url, { ...first, 'V2__b.sql': text })).message).toContain('executeInTransaction=false');
    }
    const index = 'create unique index concurrently on note (body)';
    expect((await failure(db.url, { ...first, 'V2__b.sql': index })).message).toContain('invalid index');
  });

  it('may choose its isolation level', async () => {
    const text = `set transaction isolation level serializable;
      create table level as select current_setting('transaction_isolation')`;
    await start(db.url, { 'V1__a.sql': text });
    expect(await db.column('select * from level')).toEqual(['serializable']);
  });

  it('may build an index concurrently while others wait, and has no time limit', async () => {
    const folder = temporaryFolder({
      'V1__a.sql': `${NOTE}create type mood as enum ('a')`,
      'V2__index.sql': 'select pg_sleep(0.3); create index concurrently on note (body)',
      'V3__enum.sql': "alter type mood add value 'b'; commit; insert into note values (1, 'b'::mood)",
    });
    const url = `${db.url}?options=${encodeURIComponent('-c statement_timeout=250')}`;
    await Promise.all([1, 2, 3].map(() => start(url, folder)));
    expect(await scripts(db)).toEqual(['V1__a.sql', 'V2__index.sql', 'V3__enum.sql']);
    expect(await db.column("select indisvalid from pg_index where indrelid = 'note'::regclass")).toEqual([true, true]);
  });
});

describeDatabases('a migration file with a character that looks like a space', (db) => {
  it('is told where that is', async () => {
    const { message } = await failure(db.url, { 'V1__a.sql': "select '\u00A0';\nselect '\u00A0'\nfrom\u00A0a b c" });
    expect(message).toMatch(/V1__a.sql:2\s[^]*Line 3 has the invisible character U\+00A0/);
  });
});

describeDatabases('a migration file with its own COMMIT', ['sqlite', 'postgres'], (db) => {
  it('is one transaction only if that is at its end', async () => {
    const add = "insert into note values (1, '');";
    await failure(db.url, { 'V1__a.sql': `begin; ${NOTE}${add}${add} commit;` });
    await failure(db.url, { 'V1__a.sql': `${NOTE}create triger t after insert on note begin select 1; end; ${add}` });
    expect(await scripts(db)).toEqual([]);
    await failure(db.url, { 'V1__a.sql': `${NOTE}commit; begin; ${add}${add}` });
    expect(await scripts(db)).toEqual(['!V1__a.sql']);
    expect(await db.query('select * from note')).toEqual([]);
  });
});

describeDatabases('a migration file', ['sqlite'], (db) => {
  it('may have triggers, and rebuild a table without losing the rows that refer to it', async () => {
    const rebuild = (rows: string) => `create table next (id int primary key, body text, more text);
      insert into next select *, null from note where ${rows}; drop table note; alter table next rename to note;`;
    const first = `${NOTE}create table tag (note int references note on delete cascade);
      create trigger t after insert on note begin
        insert into tag values (case when new.id > 0 then new.id end); select 1;
      end;
      insert into note values (1, ''), (2, ''), (3, ''); delete from note where id = 3;`;
    const error = await failure(db.url, { 'V1__a.sql': first, 'V2__b.sql': rebuild('id = 1') });
    expect(error.message).toContain('leaves rows in tag whose parent row is missing');
    const wrapped = `PRAGMA foreign_keys=OFF; BEGIN TRANSACTION; ${rebuild('true')} COMMIT; PRAGMA foreign_keys=ON;`;
    const refill =
      "pragma main.foreign_keys = off; delete from note; insert into note (id, body) values (1, ''), (2, '')";
    const rest = { 'V3__c.sql': 'vacuum', 'V4__d.sql': `select 1;\n\uFEFF${refill}` };
    await start(db.url, { 'V1__a.sql': first, 'V2__b.sql': wrapped, ...rest });
    expect(await db.column('select note from tag')).toEqual([1, 2]);
    expect(await scripts(db)).toEqual(['V1__a.sql', 'V2__b.sql', 'V3__c.sql', 'V4__d.sql']);
  });
});
