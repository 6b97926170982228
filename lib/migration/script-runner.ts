import { execute } from '../driver/catalog-query.js';
import type { MigrationSession } from '../driver/migration-session.js';
import { MigrationError } from '../errors/migration-error.js';
import { MybatisError } from '../errors/mybatis-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import { type ScriptStatement, splitScript } from '../sql/split-script.js';
import { SqlLexer } from '../sql/sql-lexer.js';
import { LineCounter } from '../xml/line-counter.js';
import type { Migration } from './read-migration.js';

const BEGINS = /^(?:BEGIN(?: DEFERRED| IMMEDIATE| EXCLUSIVE)?(?: WORK| TRANSACTION)?|START TRANSACTION)$/;
const COMMITS = /^(?:COMMIT|END)(?: WORK| TRANSACTION)?$/;
const CONTROLS_TRANSACTION = /^(?:BEGIN|START|COMMIT|END|ABORT|ROLLBACK(?!.* TO )|PREPARE TRANSACTION)\b/;
const ONLY_CONFIGURES = /^(?:SET|RESET|PRAGMA) /;
const INVISIBLE = /[\u00A0\u2000-\u200B\u202F\u2060\u3000\uFEFF]/;

/** Runs the statements of some files on one connection: a migration, with the callbacks before and after it. */
export class ScriptRunner {
  /** All statements run in the transaction that holds the lock. */
  readonly isAtomic: boolean;
  readonly #wantsTransaction: boolean;
  readonly #heads: readonly string[];

  /** It reads all statements, so that a fault of the text is found before the first one runs. */
  constructor(
    private readonly session: MigrationSession,
    private readonly scripts: readonly Migration[],
    executeInTransaction: boolean | undefined,
  ) {
    const files = scripts.map((script) => this.#preview(script));
    const fits = (statements: ScriptStatement[]): boolean =>
      !hasOwnTransactions(statements) &&
      (executeInTransaction ?? !statements.some((statement) => session.needsNoTransaction(statement)));
    this.isAtomic = session.hasTransactionalDdl && files.every(fits);
    this.#wantsTransaction = session.hasTransactionalDdl ? this.isAtomic : executeInTransaction !== false;
    this.#heads = files.flat().map(({ head }) => head);
  }

  /** Call it before the lock is taken. */
  prepare(): Promise<void> {
    return this.session.beforeFile(this.#heads, this.#wantsTransaction);
  }

  /** A failure is a `MigrationError` with the statement's line. */
  async run(): Promise<void> {
    const { session } = this;
    for (const script of this.scripts) {
      for (const statement of this.#statementsOf(script)) {
        if (statement.unclosed) throw notClosed(script, statement);
        if (this.#isNeedless(statement)) continue;
        await session.run(statement).catch((error: unknown) => {
          const isBadSql = error instanceof MybatisError && error.code === 'BAD_SQL';
          if (isBadSql) error.addContext({}, this.#nameInvisible(script, statement));
          throw migrationFailed(error, locate(script, statement.start));
        });
      }
    }
    await session.afterFile();
    // As in Flyway, a transaction that the file leaves open is committed. A COMMIT after an error would hide it.
    if (!this.isAtomic && session.connection.transactionState !== 'none') await execute(session.connection, 'COMMIT');
  }

  /** The file's own BEGIN and COMMIT around all of it, and a COMMIT with nothing to commit, which SQLite refuses. */
  #isNeedless({ head }: ScriptStatement): boolean {
    if (this.isAtomic) return BEGINS.test(head) || COMMITS.test(head);
    const { hasTransactionalDdl, connection } = this.session;
    return hasTransactionalDdl && COMMITS.test(head) && connection.transactionState === 'none';
  }

  /** Text that was copied from a web page may have such characters, and the database's message does not show them. */
  #nameInvisible(script: Migration, { sql, start }: ScriptStatement): string | undefined {
    const lexer = new SqlLexer(sql, this.session.connection.syntax);
    for (let kind = lexer.next(); kind !== undefined; kind = lexer.next()) {
      if (kind === 'string' || kind === 'quoted-name' || kind === 'comment') continue;
      const found = INVISIBLE.exec(sql.slice(lexer.start, lexer.end));
      if (found === null) continue;
      const code = found[0].charCodeAt(0).toString(16).toUpperCase().padStart(4, '0');
      const { line } = locate(script, start + lexer.start + found.index);
      return `Line ${line} has the invisible character U+${code}. Replace it with a space.`;
    }
    return undefined;
  }

  #statementsOf({ text }: Migration): Generator<ScriptStatement> {
    return splitScript(text, this.session.scriptRules, () => this.session.connection.syntax);
  }

  #preview(script: Migration): ScriptStatement[] {
    if (script.fault) throw script.fault;
    const statements = [...this.#statementsOf(script)];
    const last = statements.at(-1);
    // A file that changes how strings are read can only be judged while it runs.
    const { named } = this.session.connection.syntax.statements.syntaxSettings;
    if (last?.unclosed && !statements.some(({ head, sql }) => head.startsWith('SET ') && named.test(sql))) {
      throw notClosed(script, last);
    }
    return statements;
  }
}

/** Says in which file an error happened, unless it says so already. */
export function migrationFailed(error: unknown, location: SourceLocation): unknown {
  if (!(error instanceof MybatisError) || error instanceof MigrationError) return error;
  return new MigrationError('MIGRATION_FAILED', `The migration failed: ${error.detail}`, { location, cause: error });
}

/** A BEGIN at the start and a COMMIT at the end don't count: they ask for what is done anyway. */
function hasOwnTransactions(statements: readonly ScriptStatement[]): boolean {
  const heads = statements.map(({ head }) => head).filter((head) => !ONLY_CONFIGURES.test(head));
  const inner = heads.slice(BEGINS.test(heads[0] ?? '') ? 1 : 0, COMMITS.test(heads.at(-1) ?? '') ? -1 : undefined);
  // An END without a BEGIN is what is left of a mistyped trigger, whose failure should be rolled back like any other.
  const hasBegin = heads.some((head) => /^(?:BEGIN|START)\b/.test(head));
  return inner.some((head) => CONTROLS_TRANSACTION.test(head) && (hasBegin || !/^END(?: IF| LOOP)?$/.test(head)));
}

function locate({ text, path }: Migration, offset: number): SourceLocation {
  return { file: path, line: new LineCounter(text, { file: path }).locate(offset).line! };
}

function notClosed(script: Migration, statement: ScriptStatement): MigrationError {
  const detail = `The ${statement.unclosed} that starts here is not closed before the end of the file.`;
  return new MigrationError('INVALID_MIGRATION', detail, { location: locate(script, statement.start) });
}
