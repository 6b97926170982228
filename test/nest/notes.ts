import { Insert, mapped, Mapper, Select, type MybatisModuleOptions, MybatisModule } from 'nestjs-mybatis';
import { createDatabase, type DatabaseKind } from '../support/databases.js';

@Mapper()
export class NoteMapper {
  @Insert('insert into note (body) values (#{body})')
  add(body: string): Promise<number> {
    return mapped(body);
  }

  @Select('select body from note order by body')
  all(): Promise<{ body: string }[]> {
    return mapped();
  }
}

/** A new database with the table `note`. `saved` reads what has been committed. */
export async function notesDatabase(kind: DatabaseKind = 'sqlite') {
  const db = await createDatabase(kind);
  await db.run('create table note (body varchar(50))');
  return {
    db,
    url: db.url,
    saved: () => db.column('select body from note order by body'),
    root: (options: MybatisModuleOptions = {}) =>
      MybatisModule.forRoot({ dataSource: db.url, mappers: [NoteMapper], ...options }),
  };
}

export class Refusal extends Error {}

/** Writes a note and then fails if it is called "bad", so that only a transaction keeps it out of the table. */
export async function write(notes: NoteMapper, body: string): Promise<string> {
  await notes.add(body);
  if (body === 'bad') throw new Refusal();
  return body;
}

export function gate() {
  let open!: () => void;
  const opened = new Promise<void>((resolve) => (open = resolve));
  return { open, opened };
}
