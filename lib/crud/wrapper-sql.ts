import { CrudError } from '../errors/crud-error.js';
import { RawSql } from '../expression/raw-sql.js';
import { mayEndInLineComment } from '../script/run-on-comment.js';
import type { ScriptOptions } from '../script/script-options.js';
import { type SqlTarget, VALUE_MARK } from '../script/text/generated-sql.js';
import { type BoundedCache, boundedCache } from '../support/bounded-cache.js';
import type { Class } from '../support/class.js';
import { descendantsOf } from '../xml/xml-node.js';
import { checkId } from './entity-values.js';
import { conditionSql, constantOf, type Operator } from './operators.js';
import { quoted, snakeCase, unquoted } from './sql-names.js';
import { type TableColumn, TableInfo } from './table-info.js';

/** A name with the aliases before it. No part can end its quotes. */
const NAME = /^((?:[\p{L}_][\p{L}\p{N}_$]{0,63}\.){0,2})([\p{L}_][\p{L}\p{N}_$]{0,63})$/u;
const MAX_NAMES = 512;
const ANY_TEXT = /^%+$/;
const WORD_SEPARATOR = /(?:[\s"`]+as)?[\s"`]+|[.,()]/;
const VALUE_INDEX = /\{(\d+)\}/g;

/** Trusted SQL, in which `{0}` stands for the first of the values. */
export interface RawPart {
  readonly kind: 'raw';
  readonly sql: string;
  readonly values: readonly unknown[];
}

/** The name of a property, or SQL in its place. */
export type ColumnPart = string | RawPart;

interface Comparison {
  readonly kind: 'comparison';
  readonly name: string;
  readonly operator: Operator;
  readonly values: readonly unknown[];
}

interface Group {
  readonly kind: 'group';
  readonly alternatives: Alternatives;
  readonly isNegated: boolean;
}

/** One condition of a wrapper. */
export type Condition = Comparison | Group | RawPart;

/** All the conditions of one of these lists must hold. No list is empty. */
export type Alternatives = readonly (readonly Condition[])[];

/** A name that has been checked. */
export interface ResolvedName {
  readonly sql: string;
  readonly property: string;
  /** The entity whose `@Field` converts the values. */
  readonly owner: Class | undefined;
  /** Undefined for a column of another table. */
  readonly column: TableColumn | undefined;
}

type Names = BoundedCache<string, ResolvedName>;

const namesByStatement = new WeakMap<ScriptOptions, Map<TableInfo | undefined, Names>>();

/** Checks the SQL that was passed to `method`, and that each `{0}` in it has a value. */
export function rawPartOf(method: string, sql: unknown, values: readonly unknown[]): RawPart {
  const refuse = (problem: string): CrudError => new CrudError('INVALID_WRAPPER', `${method}() ${problem}`);
  if (!(sql instanceof RawSql)) throw refuse("takes SQL only through raw(), as in raw('stock > {0}').");
  const text = sql.toString();
  if (text.trim() === '' || text.includes(VALUE_MARK)) throw refuse('was given SQL that is empty or has a NUL.');
  if (text.includes('#{')) throw refuse('binds values as {0}, {1} and so on. It takes no #{}.');
  // SQL without values may have braces of its own, as a regular expression does.
  const used = new Set(values.length === 0 ? [] : Array.from(text.matchAll(VALUE_INDEX), ([, index]) => Number(index)));
  if (used.size !== values.length || values.some((value, index) => value === undefined || !used.has(index))) {
    throw refuse('needs one value for each of {0}, {1} and so on, and none may be undefined.');
  }
  return { kind: 'raw', sql: mayEndInLineComment(text) ? `${text}\n` : text, values };
}

/** The result of conditions that is the same for all rows. Undefined where it depends on the row. */
export function resultOf(alternatives: Alternatives): boolean | undefined {
  let result: boolean | undefined = false;
  for (const conditions of alternatives) {
    const each = conditions.map(resultOfCondition);
    if (each.includes(false)) continue;
    if (!each.includes(undefined)) return true;
    result = undefined;
  }
  return result;
}

function resultOfCondition(condition: Condition): boolean | undefined {
  if (condition.kind === 'raw') return undefined;
  if (condition.kind === 'comparison') {
    const { operator, values } = condition;
    // The pattern of an empty text matches whatever is not NULL.
    if (isLike(operator) && ANY_TEXT.test(values[0] as string)) return operator === 'Like';
    return constantOf(operator, values);
  }
  const result = resultOf(condition.alternatives);
  return result === undefined ? undefined : result !== condition.isNegated;
}

/** Writes the parts of a wrapper into one statement. It checks each name, since a name may come from a request. */
export class WrapperSql {
  readonly #target: SqlTarget;
  readonly #table: TableInfo | undefined;
  readonly #names: Names;

  /** `entity` is the wrapper's own. Without one, that of the statement's mapper applies. */
  constructor(target: SqlTarget, entity: Class | undefined) {
    const own = target.options.entity;
    const isRelated = !entity || entity === own?.type || own?.type.prototype instanceof entity;
    if (own?.isGenerated && !isRelated) {
      throw new CrudError('INVALID_WRAPPER', `This takes a wrapper of ${own.type.name}, not one of ${entity.name}.`);
    }
    const type = isRelated ? own?.type : entity;
    this.#target = target;
    this.#table = type && TableInfo.of(type);
    this.#names = namesOf(target.options, this.#table);
  }

  /** The conditions are in parentheses, so that an `or` can't undo what the statement puts beside them. */
  conditions(alternatives: Alternatives): string {
    let sql = '';
    for (const conditions of alternatives) {
      let joint = sql === '' ? '' : ' or ';
      for (const condition of conditions) {
        sql += joint + this.#condition(condition);
        joint = ' and ';
      }
    }
    return `(${sql})`;
  }

  column(column: ColumnPart): string {
    return typeof column === 'string' ? this.resolve(column).sql : this.raw(column);
  }

  raw({ sql, values }: RawPart): string {
    if (values.length === 0) return sql;
    return sql.replaceAll(VALUE_INDEX, (_, index: string) => this.#target.bind(values[Number(index)], index));
  }

  bind(value: unknown, { property, owner, column }: ResolvedName): string {
    if (column?.idType) checkId(value, column);
    return this.#target.bind(value, property, owner);
  }

  /** The columns of the entity's key. */
  get keys(): string[] {
    return this.#table?.keys.map((key) => this.#nameOf(key, '').sql) ?? [];
  }

  resolve(name: string): ResolvedName {
    let resolved = this.#names.get(name);
    if (resolved === undefined) this.#names.set(name, (resolved = this.#resolve(name)));
    return resolved;
  }

  #resolve(name: string): ResolvedName {
    const table = this.#table;
    const { dialect, entity } = this.#target.options;
    const own = table?.find(name);
    if (own) return this.#nameOf(own, '');
    if (entity?.isGenerated) throw table!.unknown(name);
    const [, prefix = '', last] = NAME.exec(name) ?? [];
    if (table && prefix === '') {
      throw table.unknown(name, " For another table's column, write its alias first: a.name.");
    }
    if (last === undefined) {
      throw new CrudError('UNKNOWN_PROPERTY', 'A wrapper takes names such as title or b.title, and got another text.');
    }
    // An alias stays as the statement spells it. A reserved word before a dot is at worst a syntax error.
    if (table && isAliasOf(table, prefix.split('.').at(-2)!, this.#target.options)) {
      const column = table.find(last);
      if (column === undefined) throw table.unknown(last);
      return this.#nameOf(column, prefix);
    }
    const column = /\p{Ll}/u.test(last) ? snakeCase(last) : last;
    return { sql: prefix + quoted(column, dialect), property: last, owner: undefined, column: undefined };
  }

  #nameOf(column: TableColumn, prefix: string): ResolvedName {
    const table = this.#table!;
    const sql = prefix + table.sqlOf(column, this.#target.options.dialect);
    return { sql, property: column.property, owner: table.entity, column };
  }

  #condition(condition: Condition): string {
    if (condition.kind === 'raw') return `(${this.raw(condition)})`;
    if (condition.kind === 'group') {
      const sql = this.conditions(condition.alternatives);
      return condition.isNegated ? `(not ${sql})` : sql;
    }
    const { operator, values } = condition;
    const name = this.resolve(condition.name);
    if (!isLike(operator)) return conditionSql(name.sql, operator, values, (value) => this.bind(value, name));
    // A pattern is text, whatever the type of its property.
    return conditionSql(name.sql, operator, values, (value) => `${this.#target.bind(value, name.property)} escape '!'`);
  }
}

/** The names that have been checked for a statement. Those of other tables may come from requests without end. */
function namesOf(statement: ScriptOptions, table: TableInfo | undefined): Names {
  let byTable = namesByStatement.get(statement);
  if (byTable === undefined) namesByStatement.set(statement, (byTable = new Map<TableInfo | undefined, Names>()));
  let names = byTable.get(table);
  if (names === undefined) byTable.set(table, (names = boundedCache(MAX_NAMES)));
  return names;
}

/** Whether the statement knows the table by this name: its own, or the word that follows it. */
function isAliasOf({ path }: TableInfo, alias: string, { entity }: ScriptOptions): boolean {
  const table = unquoted(path.at(-1)!).toLowerCase();
  const wanted = alias.toLowerCase();
  if (wanted === table) return true;
  return descendantsOf(entity?.body ?? []).some((node) => {
    const words = node.kind === 'text' ? node.text.toLowerCase().split(WORD_SEPARATOR) : [];
    return words.some((word, index) => word === table && words[index + 1] === wanted);
  });
}

function isLike(operator: Operator): boolean {
  return operator === 'Like' || operator === 'NotLike';
}
