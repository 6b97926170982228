/** A function such as `$concat{a, b}`, which is replaced by SQL when its statement is loaded. */
export interface SqlFunction {
  /** 0 by default. */
  readonly minArguments?: number;
  /** No limit by default. */
  readonly maxArguments?: number;
  /** `args` are SQL as written, `#{}` included. `vendor` is "MySQL", "MariaDB", "PostgreSQL", "SQLite" or "Oracle". */
  expand(args: readonly string[], vendor: string): string;
}
