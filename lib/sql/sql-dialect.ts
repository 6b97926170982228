import type { SqlSyntax } from './sql-syntax.js';

/** How a kind of database spells SQL. Each dialect has its own in its `*-sql.ts`. */
export interface SqlDialect {
  /** The product name that JDBC reports, which DB_VENDOR matches against. */
  readonly vendor: string;
  /** The syntax of a server with default settings. A connection knows its real one. */
  readonly syntax: SqlSyntax;
  /** How strings are joined. */
  readonly concatenation: 'CONCAT' | '||';
  /** It has Oracle's DECODE function. */
  readonly hasDecode: boolean;
  /** A value in a row of an INSERT can be the word DEFAULT. */
  readonly hasDefaultInValues: boolean;
  readonly paging: PagingDialect;
}

/** The SQL for counting and paging a select that differs between databases. */
export interface PagingDialect {
  /** The clause that skips `offset` rows and keeps `limit`, or all. A subquery needs this clause to keep its order. */
  limitClause(limit: bigint | number | undefined, offset: bigint | number): string;
  /** The character on both sides of a quoted name. */
  readonly nameQuote: string;
  /** A derived table is refused if a label is repeated, or is no valid column name. */
  readonly checksDerivedLabels: boolean;
  /** What follows a select list so that it gives no rows. */
  readonly noRows: string;
  /** An expression that grows with each row of an ordered subquery, and what it needs in FROM after that subquery. */
  readonly rowNumber: { readonly expression: string; readonly from: string };
  /** Text that is equal only for identical values of `expression`, whatever its type and collation. */
  fingerprint(expression: string): string;
}
