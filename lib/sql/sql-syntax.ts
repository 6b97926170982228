/**
 * What tells SQL from strings, quoted names and comments on one connection. Drivers keep one object for each
 * variant, so it can be compared by identity and used as a cache key.
 */
export interface SqlSyntax {
  /** A backslash escapes the next character of a string. */
  readonly backslashEscapes: boolean;
  readonly doubleQuotes: 'string' | 'identifier';
  /** `` `name` `` */
  readonly backtickIdentifiers: boolean;
  /** `[name]` */
  readonly bracketIdentifiers: boolean;
  /** `#` starts a comment, `--` does so only before white space, and `/*!` holds SQL that runs. */
  readonly mysqlComments: boolean;
  /** Block comments nest, and a carriage return ends a line comment. */
  readonly nestedComments: boolean;
  /** `$tag$ ... $tag$` */
  readonly dollarQuotes: boolean;
  /** `E'...'` takes backslash escapes. */
  readonly escapeStrings: boolean;
  /** `?`, `?|` and `?&` are operators. */
  readonly questionMarkOperators: boolean;
}
