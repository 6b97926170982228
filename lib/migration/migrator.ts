import type { PooledDataSource } from '../data-source/pooled-data-source.js';
import { MigrationError } from '../errors/migration-error.js';
import type { MybatisError } from '../errors/mybatis-error.js';
import { applyMigration, runCallback } from './apply-migration.js';
import { findMigrationFiles, isMigration } from './find-files.js';
import { baselineEntry, entryOf, type HistoryEntry, type HistoryRow, nextRank } from './history.js';
import { areSame, MigrationDatabase } from './migration-database.js';
import type { MigrationOptions } from './migration-options.js';
import { compareWithHistory, type MigrationInfo } from './migration-states.js';
import { type Migration, type Placeholders, readMigration } from './read-migration.js';
import { isIgnored, validate } from './validate.js';
import { toVersion } from './version.js';

/** What a `Migrator` needs besides its options. */
export interface MigratorContext {
  readonly dataSource: PooledDataSource;
  /** Values for `${name}`. The option `placeholders` wins over them. */
  readonly properties: ReadonlyMap<string, string>;
  readonly resourceRoots: readonly string[];
  readonly warn: (message: string) => void;
  /** Gets a sentence for each change of the history. */
  readonly report: (message: string) => void;
}

/** What `Migrator.status` finds. */
export interface MigrationStatus {
  readonly infos: readonly MigrationInfo[];
  /** What would stop `migrate`. */
  readonly problems: readonly MybatisError[];
}

const NAMED_TABLES = 3;

/** Applies migration files to one database, and keeps Flyway's history of them. */
export class Migrator {
  constructor(
    private readonly options: MigrationOptions,
    private readonly context: MigratorContext,
  ) {}

  /** Applies what is pending, and gives the number of files. Other processes may do the same at the same time. */
  migrate(): Promise<number> {
    return this.#withFiles(async (database, files) => {
      const callbacks = (event: string): Migration[] => files.filter(({ prefix }) => prefix === event);
      await this.#createHistory(database);
      let state = await this.#check(database, files);
      for (const { message } of state.warnings) this.context.warn(message);
      for (const callback of callbacks('beforeMigrate')) await runCallback(database, callback);
      // Two releases that start together would otherwise replace each other's repeatable file without end.
      const applied = new Set<Migration>();
      for (;;) {
        const { rows, infos } = state;
        const migration = infos.find((it) => it.state === 'pending' && !applied.has(it.migration!))?.migration;
        if (migration === undefined) break;
        const scripts = [...callbacks('beforeEachMigrate'), migration, ...callbacks('afterEachMigrate')];
        const elapsed = await applyMigration(database, { migration, scripts, rows });
        if (elapsed !== undefined) {
          applied.add(migration);
          this.context.report(`Applied ${migration.script} in ${Math.round(elapsed)} ms.`);
        }
        state = await this.#check(database, files);
      }
      const last = [...(applied.size > 0 ? callbacks('afterMigrateApplied') : []), ...callbacks('afterMigrate')];
      for (const callback of last) await runCallback(database, callback);
      return applied.size;
    });
  }

  /** Compares the files with the history. It changes nothing, and does not wait for other processes. */
  status(): Promise<MigrationStatus> {
    return this.#withFiles(async ({ history }, files) => {
      const { hasHistory, others } = await history.session.listTables(history.table);
      const needsBaseline = !hasHistory && others.length > 0;
      const rows: HistoryRow[] = hasHistory ? await history.read() : [];
      if (needsBaseline && this.options.baselineOnMigrate) {
        rows.push({ ...this.#baseline, rank: 1, installedOn: '', executionTime: 0, success: true });
      }
      const infos = compareWithHistory(files, rows, this.options);
      const isRefused = needsBaseline && !this.options.baselineOnMigrate;
      return { infos, problems: isRefused ? [this.#noHistory(others)] : validate(infos, this.options).faults };
    });
  }

  /** Starts the history at `baselineVersion`. It does nothing if the history has that baseline already. */
  baseline(): Promise<void> {
    return this.#withDatabase(async (database) => {
      const { history } = database;
      const entry = this.#baseline;
      await database.withLock(history, async () => {
        if (!(await history.session.listTables(history.table)).hasHistory) await history.create(entry);
        const rows = await history.read();
        const entries = rows.filter(({ type }) => type !== 'SCHEMA');
        if (entries.length === 0) await history.add(nextRank(rows), entry, 0, true);
        else if (entries[0]!.type !== entry.type || entries[0]!.version !== entry.version) {
          const detail = `The table ${history.table.name} has a history already, and a baseline can only start one.`;
          throw new MigrationError('MIGRATION_BASELINE', detail);
        }
        await history.session.commit();
      });
      this.context.report(`The history starts with a baseline at version ${entry.version}.`);
    });
  }

  /** Makes the history agree with the files, as Flyway's `repair` does, and gives the number of changes. */
  repair(): Promise<number> {
    return this.#withFiles(async (database, files) => {
      const { history } = database;
      if (!(await history.session.listTables(history.table)).hasHistory) return 0;
      let changes: string[] | undefined;
      while (changes === undefined) {
        const rows = await database.readWhenIdle();
        changes = await database.withLock(history, async () =>
          areSame(await history.read(), rows) ? this.#repair(database, files, rows) : undefined,
        );
      }
      for (const change of changes) this.context.report(change);
      return changes.length;
    });
  }

  async #repair({ history }: MigrationDatabase, files: Migration[], all: HistoryRow[]): Promise<string[]> {
    const rows = all.filter(({ success }) => success);
    const infos = compareWithHistory(files, rows, this.options);
    const isGone = (info: MigrationInfo): boolean =>
      (info.state === 'missing' || info.state === 'future') && !isIgnored(info, this.options);
    // Each file would run a second time once the right folder is given.
    if (infos.some(isGone) && !files.some(isMigration)) {
      const detail =
        'There are no migration files, so a repair would mark the whole history as deleted. Check the folder.';
      throw new MigrationError('INVALID_MIGRATION', detail);
    }
    const changes: string[] = [];
    for (const row of all.filter(({ success }) => !success)) {
      await history.remove(row);
      changes.push(`Removed the failure of ${row.script}. Make sure that what it did has been undone.`);
    }
    let rank = nextRank(rows);
    for (const info of infos) {
      const { state, row, migration } = info;
      if (state === 'changed') {
        await history.setEntry(row!.rank, entryOf(migration!));
        changes.push(`Accepted ${migration!.script} as it is now. It does not run again.`);
      } else if (isGone(info)) {
        await history.add(rank++, { ...row!, type: 'DELETE' }, 0, true);
        changes.push(`Marked ${row!.script} as deleted.`);
      }
    }
    await history.session.commit();
    return changes;
  }

  get #baseline(): HistoryEntry {
    const { baselineVersion = 1, baselineDescription = '<< Flyway Baseline >>' } = this.options;
    return baselineEntry(toVersion(baselineVersion), baselineDescription);
  }

  async #createHistory(database: MigrationDatabase): Promise<void> {
    const { history } = database;
    const list = (): ReturnType<typeof history.session.listTables> =>
      database.retry(() => history.session.listTables(history.table));
    if ((await list()).hasHistory) return;
    await database.withLock(history, async () => {
      const { others } = await list();
      // This is asked second. Where there is no lock, the tables may be those of a process that has just begun.
      if ((await list()).hasHistory) return;
      if (others.length > 0 && !this.options.baselineOnMigrate) throw this.#noHistory(others);
      const baseline = others.length > 0 ? this.#baseline : undefined;
      await database.retry(() => history.create(baseline));
      await history.session.commit();
      if (baseline) this.context.report(`The history starts with a baseline at version ${baseline.version}.`);
    });
  }

  async #check(
    database: MigrationDatabase,
    files: readonly Migration[],
  ): Promise<{ rows: HistoryRow[]; infos: MigrationInfo[]; warnings: Error[] }> {
    const rows = await database.readWhenIdle();
    const infos = compareWithHistory(files, rows, this.options);
    const diagnostics = validate(infos, this.options);
    diagnostics.throwFaults();
    return { rows, infos, warnings: diagnostics.warnings };
  }

  get #table(): string {
    return this.options.table ?? 'flyway_schema_history';
  }

  #noHistory(tables: readonly string[]): MigrationError {
    const names = [...tables.slice(0, NAMED_TABLES), ...(tables.length > NAMED_TABLES ? ['...'] : [])].join(', ');
    const detail =
      `The database has tables (${names}) but no history table ${this.#table}, so it is not known which files it ` +
      'needs. If this is the right database, set a baseline at the version that it has: run ' +
      '"mybatis migrate --baseline VERSION", or set migrations.baselineOnMigrate and baselineVersion.';
    return new MigrationError('MIGRATION_BASELINE', detail);
  }

  async #withDatabase<T>(work: (database: MigrationDatabase) => Promise<T>): Promise<T> {
    const database = await MigrationDatabase.open(this.context.dataSource, this.#table, this.context.warn);
    try {
      return await work(database);
    } finally {
      await database.close();
    }
  }

  async #withFiles<T>(work: (database: MigrationDatabase, files: Migration[]) => Promise<T>): Promise<T> {
    const { options, context } = this;
    const found = findMigrationFiles(options, { ...context, dialect: context.dataSource.dialect });
    return this.#withDatabase((database) => {
      const placeholders = this.#placeholders(database);
      const files = found.map((file) => readMigration(file, options, placeholders));
      return work(database, files);
    });
  }

  /** As in Flyway, the names of `placeholders` may be written in any letter case. */
  #placeholders({ history }: MigrationDatabase): Placeholders {
    const { schema, database, user } = history.session.names;
    const all: NonNullable<MigrationOptions['placeholders']> = {
      'flyway:defaultSchema': schema,
      'flyway:database': database,
      'flyway:user': user,
      'flyway:table': this.#table,
      'flyway:timestamp': new Date().toISOString().slice(0, 19).replace('T', ' '),
      'flyway:workingDirectory': process.cwd(),
      ...this.options.placeholders,
    };
    const values = new Map(Object.entries(all).map(([name, value]) => [name.toLowerCase(), value?.toString()]));
    return (name) => {
      const key = name.toLowerCase();
      return values.get(key) ?? this.context.properties.get(name) ?? (values.has(key) ? null : undefined);
    };
  }
}
