import type { SqlSyntax } from './sql-syntax.js';

/** How a kind of database spells things. The instances are in `driver/dialects.ts`. */
export interface SqlDialect {
  /** The product name that JDBC reports, which DB_VENDOR matches against. */
  readonly vendor: string;
  /** The syntax of a server with default settings. A connection knows its real one. */
  readonly syntax: SqlSyntax;
  readonly concatenation: 'CONCAT' | '||';
  readonly hasDecode: boolean;
  readonly paging: PagingDialect;
}

/** What it takes to count and page a select from outside. */
export interface PagingDialect {
  /** A derived table is refused if a label is repeated, or is no valid column name. */
  readonly checksDerivedLabels: boolean;
  readonly nameQuote: string;
  /** A LIMIT that lets every row through. A subquery needs one to keep its order. */
  readonly noLimit: string;
  /** An expression that grows with each row of an ordered subquery, and what it needs in FROM after that subquery. */
  readonly rowNumber: { readonly expression: string; readonly from: string };
  /** Text that is equal only for identical values of `expression`, whatever its type and collation. */
  fingerprint(expression: string): string;
}
