import type { SqlSyntax } from './sql-syntax.js';

/** How a kind of database spells things. The instances are in `driver/dialects.ts`. */
export interface SqlDialect {
  /** The product name that JDBC reports, which DB_VENDOR matches against. */
  readonly vendor: string;
  /** The syntax of a server with default settings. A connection knows its real one. */
  readonly syntax: SqlSyntax;
  readonly concatenation: 'CONCAT' | '||';
  readonly hasDecode: boolean;
}
