import { MapperError } from '../errors/mapper-error.js';
import { messageOf, MybatisError } from '../errors/mybatis-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import { parameterObjectOf } from '../expression/method-arguments.js';
import type { RenderedSql, Script } from '../script/script.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { ProviderContext, SqlProvider } from './decorated-mapper.js';

/** Bounds on the texts that one statement keeps compiled. */
const MAX_SCRIPTS = 128;
const MAX_CHARACTERS = 200_000;

/** The script of a statement whose SQL comes from a function. Each distinct text is compiled once. */
export class ProvidedScript implements Script {
  readonly #provider: SqlProvider<unknown>;
  readonly #context: ProviderContext;
  readonly #location: SourceLocation;
  readonly #compile: (sql: string) => Script;
  readonly #scripts = new Map<string, Script>();
  #characters = 0;

  constructor(
    provider: SqlProvider,
    context: ProviderContext,
    location: SourceLocation,
    compile: (sql: string) => Script,
  ) {
    this.#provider = provider as SqlProvider<unknown>;
    this.#context = context;
    this.#location = location;
    this.#compile = compile;
  }

  render(parameter: unknown, syntax: SqlSyntax): RenderedSql {
    return this.#scriptFor(parameter).render(parameter, syntax);
  }

  preview(parameter: unknown, syntax: SqlSyntax): ReturnType<Script['preview']> {
    return this.#scriptFor(parameter).preview(parameter, syntax);
  }

  #scriptFor(parameter: unknown): Script {
    const sql = this.#provide(parameter);
    let script = this.#scripts.get(sql);
    if (script !== undefined) return script;
    script = this.#compile(sql);
    if (this.#scripts.size >= MAX_SCRIPTS || this.#characters > MAX_CHARACTERS) {
      this.#scripts.clear();
      this.#characters = 0;
    }
    this.#scripts.set(sql, script);
    this.#characters += sql.length;
    return script;
  }

  #provide(parameter: unknown): string {
    const place = { location: this.#location, statement: this.#context.statement };
    let sql: unknown;
    try {
      sql = this.#provider(parameterObjectOf(parameter), this.#context);
    } catch (cause) {
      if (cause instanceof MybatisError) throw cause;
      throw new MapperError('PROVIDER_FAILED', `The SQL provider failed: ${messageOf(cause)}`, { ...place, cause });
    }
    if (typeof sql === 'string' && sql !== '') return sql;
    throw new MapperError('PROVIDER_FAILED', 'The SQL provider must return SQL as a string, and at once.', place);
  }
}
