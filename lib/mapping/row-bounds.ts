/** Skips and limits objects on the client. To page on the server, use `selectPage`. */
export interface RowBounds {
  readonly offset?: number;
  readonly limit?: number;
}
