/** SQL with a `?` for each parameter. */
export interface MarkedSql {
  readonly sql: string;
  /** The offset of each parameter's `?`. Any other `?` is text or an operator. */
  readonly marks: readonly number[];
}
