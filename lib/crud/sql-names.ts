import type { RawSql } from '../expression/raw-sql.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { LogicValue } from './entity-decorators.js';

const QUOTED = /^(["`])(.+)\1$/s;
const PART = /"[^"]*"|`[^`]*`|[^.]+/g;

/** `price_cents` for `priceCents`. As in MyBatis-Plus, each capital begins a word. */
export function snakeCase(name: string): string {
  return name.replaceAll(/(?<!^)\p{Lu}/gu, '_$&').toLowerCase();
}

/** A name without the quotes that its author may have put around it. */
export function unquoted(name: string): string {
  const [, quote, inner] = QUOTED.exec(name) ?? [];
  return inner?.replaceAll(quote! + quote!, quote!) ?? name;
}

/** A name in the database's quotes. One that is all in capitals means what it would mean without quotes. */
export function quoted(name: string, { syntax, paging }: SqlDialect): string {
  // SQLite takes an unknown name in double quotes for a string, and reports one in backticks.
  const quote = syntax.backtickIdentifiers ? '`' : paging.nameQuote;
  const isFolded = syntax.lowersUnquotedNames && name === name.toUpperCase() && !QUOTED.test(name);
  return quote + (isFolded ? name.toLowerCase() : unquoted(name)).replaceAll(quote, quote + quote) + quote;
}

/** The parts of `schema.table`. */
export function partsOf(name: string): string[] {
  return name.match(PART) ?? [];
}

/** A value of `@TableLogic` as SQL. The decorator has refused any text that would need escaping. */
export function literalOf(value: LogicValue | RawSql): string {
  return typeof value === 'string' ? `'${value}'` : String(value);
}
