import { databaseError } from '../../errors/database-error.js';
import type { ParameterizedSql } from '../../sql/parameterized-sql.js';
import { SqlAnalysis } from '../../sql/sql-analysis.js';
import type { SqlStatement } from '../../sql/sql-statement.js';
import { toNativeSql } from '../../driver/jdbc-escapes.js';
import { expectedRowsOf, type ExpectedRows } from '../../driver/generated-keys.js';
import { splitList, type Term } from '../../sql/terms.js';
import { type KeyAccess, keyAccessOf } from './key-access.js';
import { parameterContextsOf, type ParameterContext } from './parameter-contexts.js';
import { findRepeatedParameters } from './repeated-expressions.js';
import { sessionEffectOf, type SessionEffect } from './session-effect.js';

const MAX_PARAMETERS = 65_535;
const UNREPORTED_SETTING = /^(?:default_transaction_|search_path$)/;
const READ_ONLY_MODE = /read\s+only|read_only\W+(?:to\W+)?(?:on|true|yes|1)/i;
const READS_OR_WRITES = /^(?:SELECT|VALUES|TABLE|INSERT|UPDATE|DELETE|MERGE)$/;
/** Functions whose effect no rollback undoes, or lasts until the transaction ends. */
const SIDE_EFFECT = /(?:^|\.)(?:NEXTVAL|SETVAL|SETSEED|SET_CONFIG|(?:PG_|TXID_|LO_|DBLINK)\w*)$/i;

/** What is known of a statement from its text alone. */
export interface PostgresStatement {
  /** With `$1`, `$2`... and without a trailing comment or semicolon. */
  readonly text: string;
  readonly verb: string;
  /** The index among the command's values of its first parameter, and the context of each. */
  readonly firstValue: number;
  readonly contexts: readonly ParameterContext[];
  /** The sets of its parameters that stand in the same place of a repeated expression. */
  readonly repeated: readonly (readonly number[])[];
  /** The text with other numbers for some parameters, by their indexes. Only a statement with such sets has it. */
  readonly renumbered: ((indexes: ReadonlyMap<number, number>) => string) | undefined;
  /** The number of items in its own RETURNING list, or `*` if one of them is a `*`. */
  readonly returning: number | '*';
  readonly expectedRows: ExpectedRows;
  /** When a cursor can be declared for it. A select that locks rows needs a transaction. */
  readonly streams: 'always' | 'in-transaction' | 'never';
  /** When other commands can be sent along with it. Outside a transaction, only a select without side effects can. */
  readonly sharesRoundTrip: 'always' | 'in-transaction' | 'never';
  readonly keyAccess: KeyAccess | undefined;
  /** It calls a routine or changes a setting, or is anything else but plain reading and writing. */
  readonly runsUnseenCode: boolean;
  /** It drops prepared statements, or may give their names another meaning. */
  readonly outdatesPrepared: boolean;
  readonly effect: SessionEffect | undefined;
  /** It makes this transaction read-only or, with `changesSession`, the later ones. */
  readonly asksForReadOnly: boolean;
  /** It changes the search path or the mode of later transactions, which not every server reports. */
  readonly changesSession: boolean;
  /** For a JDBC call escape, which may mean a procedure or a function: its name, and the call without a verb. */
  readonly routine: { readonly name: string; readonly call: string; readonly isFunction: boolean } | undefined;
}

/** Reads the statements of a text, and refuses those that PostgreSQL would get wrong. */
export function readStatements(command: ParameterizedSql, analysis: SqlAnalysis): PostgresStatement[] {
  const native = toNativeSql(command, analysis.syntax);
  const isEscape = !command.sql.startsWith(native.sql);
  return (isEscape ? new SqlAnalysis(native, analysis.syntax) : analysis).statements.map((statement) => {
    check(statement);
    const { terms, verb } = statement;
    const text = numbered(statement, terms);
    const effect = sessionEffectOf(statement, (part) => numbered(statement, part));
    const repeated = statement.endValue - statement.firstValue > 1 ? findRepeatedParameters(terms) : [];
    const canStream = /^(?:SELECT|VALUES|TABLE)$/.test(verb) && !statement.writes && !effect;
    return {
      text,
      verb,
      firstValue: statement.firstValue + Number(native.returnsValue),
      contexts: parameterContextsOf(terms),
      repeated,
      renumbered: repeated.length > 0 ? renumbering(statement) : undefined,
      returning: returningOf(statement),
      expectedRows: expectedRowsOf(statement),
      streams: canStream ? (statement.locks ? 'in-transaction' : 'always') : 'never',
      sharesRoundTrip: effect || isEscape || analysis.namesSyntaxSetting ? 'never' : sharingOf(statement, canStream),
      keyAccess: keyAccessOf(statement),
      runsUnseenCode: !READS_OR_WRITES.test(verb) || !statement.callsOnlyHarmlessFunctions,
      outdatesPrepared: /^(?:DEALLOCATE|DISCARD|CREATE|ALTER|DROP)$/.test(verb),
      effect,
      asksForReadOnly: (verb === 'SET' || effect !== undefined) && READ_ONLY_MODE.test(text),
      changesSession: statement.changesSession || (verb !== 'SET' && changesUnreportedSetting(effect)),
      routine: isEscape ? routineOf(statement, native.returnsValue) : undefined,
    };
  });
}

function sharingOf(statement: SqlStatement, isSelect: boolean): PostgresStatement['sharesRoundTrip'] {
  if (!READS_OR_WRITES.test(statement.verb)) return 'never';
  const hasSideEffect = !isSelect || statement.locks || statement.functions.some((name) => SIDE_EFFECT.test(name));
  return hasSideEffect ? 'in-transaction' : 'always';
}

/** RESET and `set_config` can do what a SET does. */
function changesUnreportedSetting(effect: SessionEffect | undefined): boolean {
  if (effect?.kind !== 'set' && effect?.kind !== 'setConfig') return effect?.kind === 'resetAll';
  return effect.names.some((name) => UNREPORTED_SETTING.test(String(name)));
}

function check(statement: SqlStatement): void {
  const count = statement.endValue - statement.firstValue;
  if (count > MAX_PARAMETERS) {
    const detail =
      `The statement has ${count} parameters, and PostgreSQL takes ${MAX_PARAMETERS}. Send the list in parts, use ` +
      'the BATCH executor, or pass one array: = ANY(#{ids, jdbcType=ARRAY}).';
    throw databaseError('BAD_SQL', detail);
  }
  if (statement.verb === 'COPY' && ['STDIN', 'STDOUT'].some((word) => statement.indexOf(word) >= 0)) {
    throw databaseError('BAD_SQL', 'COPY from or to the client is not supported. Use an insert or a cursor.');
  }
  if (count > 0 && statement.terms.some(({ text }, index, terms) => /^\$\d/.test(text + terms[index + 1]?.text))) {
    throw databaseError(
      'BAD_SQL',
      'The SQL has a parameter such as $1, which would get the value of a #{}. Write #{name}.',
    );
  }
}

/** Numbers the parameters, and reads `??` as `?`, which is how JDBC spells the operator. */
function numbered(
  { source }: SqlStatement,
  terms: readonly (Term & { replacement?: string })[],
  mark?: string,
): string {
  let text = '';
  let from = terms[0]!.start;
  let count = 0;
  for (let index = 0; index < terms.length; index++) {
    const term = terms[index]!;
    const next = terms[index + 1];
    if (term.isPlaceholder) {
      // `$` can be part of a name, so it must not touch one.
      const gap = (neighbour = ' '): string => (/[\w$\u0080-\uffff]/.test(neighbour) ? ' ' : '');
      text += `${source.slice(from, term.start)}${gap(source[term.start - 1])}$${mark ?? ++count}${gap(source[term.end])}`;
      from = term.end;
    } else if (term.replacement !== undefined) {
      text += source.slice(from, term.start) + term.replacement;
      from = term.end;
    } else if (term.text === '?' && next?.text === '?' && next.start === term.end && !next.isPlaceholder) {
      text += source.slice(from, term.end);
      from = next.end;
      index++;
    }
  }
  return text + source.slice(from, terms.at(-1)!.end);
}

/** The text is cut at a NUL, which no statement holds. */
function renumbering(statement: SqlStatement): PostgresStatement['renumbered'] {
  const [first, ...rest] = numbered(statement, statement.terms, '\0').split('\0');
  return (indexes) => rest.reduce((text, part, index) => `${text}${(indexes.get(index) ?? index) + 1}${part}`, first!);
}

function returningOf(statement: SqlStatement): number | '*' {
  const at = statement.indexOf('RETURNING');
  const items = at < 0 ? [] : splitList(statement.terms.slice(at + 1));
  return items.some((item) => item.at(-1)?.text === '*') ? '*' : items.length;
}

function routineOf(statement: SqlStatement, isFunction: boolean): PostgresStatement['routine'] {
  const terms = statement.terms.slice(1);
  const open = terms.findIndex(({ text }) => text === '(');
  const name = statement.sqlOf(terms.slice(0, open));
  return { name, call: numbered(statement, terms), isFunction };
}
