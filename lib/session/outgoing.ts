import type { Command, KeyRequest, OutputParameter } from '../driver/command.js';
import { ConnectionError, DatabaseError } from '../errors/database-error.js';
import { located } from '../errors/mybatis-error.js';
import { SessionError } from '../errors/session-error.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { ParameterMapping, RenderedSql } from '../script/script.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { SqlValue } from '../types/sql-value.js';

const NO_OUTPUTS: readonly ParameterMapping[] = [];

const isOutput = ({ mode }: ParameterMapping): boolean => mode !== 'IN';

/** A rendered statement on its way to the database. */
export class Outgoing {
  readonly statement: MappedStatement;
  readonly parameter: unknown;
  readonly rendered: RenderedSql;
  /** The statement as its script rendered it, where plugins have changed it since. */
  readonly #original: RenderedSql | undefined;

  constructor(statement: MappedStatement, parameter: unknown, rendered: RenderedSql, original?: RenderedSql) {
    this.statement = statement;
    this.parameter = parameter;
    this.rendered = rendered;
    this.#original = original;
  }

  static render(statement: MappedStatement, parameter: unknown, syntax: SqlSyntax): Outgoing {
    return new Outgoing(statement, parameter, statement.script.render(parameter, syntax));
  }

  get outputs(): readonly ParameterMapping[] {
    const { parameters } = this.rendered;
    return parameters.some(isOutput) ? parameters.filter(isOutput) : NO_OUTPUTS;
  }

  rewrittenAs(rendered: RenderedSql): Outgoing {
    return new Outgoing(this.statement, this.parameter, rendered, this.#original ?? this.rendered);
  }

  /** Applies the type handlers. */
  toCommand(reuse: boolean): Command {
    const { statement } = this;
    const { sql, marks, values, parameters } = this.rendered;
    if (statement.statementType === 'STATEMENT' && (this.#original ?? this.rendered).values.length > 0) {
      throw new SessionError('UNBOUND_PARAMETER', 'statementType="STATEMENT" binds no #{}. Remove that attribute.');
    }
    // A copy has its full size at once, which spares a long insert much garbage.
    const converted = values.slice() as SqlValue[];
    let outputs: OutputParameter[] | undefined;
    for (let index = 0; index < values.length; index++) {
      const { mode, jdbcType, numericScale, toDatabase } = parameters[index]!;
      converted[index] = mode === 'OUT' ? null : toDatabase(values[index]);
      if (mode !== 'IN') (outputs ??= []).push({ index, mode, jdbcType, numericScale });
    }
    const keys: KeyRequest | undefined = statement.keys?.kind === 'generated' ? statement.keys : undefined;
    return { sql, marks, values: converted, writes: statement.affectsData, reuse, keys, outputs };
  }

  /** Escaping and marks hold for one syntax, so a connection with another (its `sql_mode` differs) gets its own SQL. */
  fit(command: Command, syntax: SqlSyntax): Command {
    if (syntax === this.rendered.syntax) return command;
    const again = Outgoing.render(this.statement, this.parameter, syntax);
    const before = this.#original ?? this.rendered;
    if (again.rendered.sql === before.sql && again.rendered.marks.join() === before.marks.join()) return command;
    if (!this.#original) return again.toCommand(command.reuse);
    const detail =
      'A plugin rewrote this statement for a connection that reads strings differently from the one that it got. ' +
      'Give all connections and replicas the same sql_mode.';
    throw new SessionError('SYNTAX_CHANGED', detail);
  }

  /** Says where an error from the database arose, and what may have led to it. */
  explain(error: unknown): unknown {
    const loops = new Set(this.rendered.emptyLoops);
    if (loops.size > 0 && error instanceof DatabaseError && !(error instanceof ConnectionError)) {
      const names = [...loops].map((collection) => `<foreach collection="${collection}">`).join(' and ');
      error.addContext({}, `The collection of ${names} was empty. Guard it with an <if>, or skip the call.`);
    }
    return inStatement(error, this.statement);
  }
}

export function inStatement(error: unknown, { id, location }: MappedStatement): unknown {
  return located(error, { statement: id, location });
}
