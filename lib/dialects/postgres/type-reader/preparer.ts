import { ConnectionError, DatabaseError } from '../../../errors/database-error.js';
import type { Reply, Request } from '../exchange.js';
import type { Field } from '../pg.js';
import type { PostgresClient } from '../postgres-client.js';
import { parseQueries, type TreeNode } from './query-tree.js';

/** What the server says of a statement that it has parsed. */
export interface Prepared {
  /** Undefined for a statement that returns no rows. */
  readonly fields: readonly Field[] | undefined;
  readonly parameterTypes: readonly number[];
  /** The query, with its names resolved and its views expanded. Undefined where the server shows none. */
  readonly tree: TreeNode | undefined;
}

/** Any user may make these settings, and they end with the transaction. Only a superuser can keep the tree out of the log. */
const SHOW_TREE: Request = {
  text: `SELECT pg_catalog.set_config(name, value, true) FROM (VALUES
    ('transaction_read_only', 'on'), ('client_min_messages', 'log'), ('debug_pretty_print', 'off'),
    ('debug_print_rewritten', 'on'), ('log_min_messages', 'fatal')) setting(name, value)
    WHERE name <> 'log_min_messages' OR pg_catalog.current_setting('is_superuser') = 'on'`,
};
const SAVEPOINT: Request = { text: 'SAVEPOINT mybatis_describe' };
const UNDO: readonly Request[] = [{ text: 'ROLLBACK TO mybatis_describe' }, { text: 'RELEASE mybatis_describe' }];

/** Has the server parse statements. It leaves no setting behind, and a refusal does not fail an open transaction. */
export class Preparer {
  readonly #client: PostgresClient;
  #canShowTree: boolean | undefined;

  constructor(client: PostgresClient) {
    this.#client = client;
  }

  /** The server's description of a statement, or its refusal. */
  async prepare(text: string, types: readonly number[], wantsTree: boolean): Promise<Prepared | DatabaseError> {
    const request: Request = { text, types, describeOnly: true };
    // The server may forbid the settings or, if it only speaks PostgreSQL's protocol, lack them.
    this.#canShowTree ??= !((await this.#sendOrRefusal([SHOW_TREE])) instanceof DatabaseError);
    const showsTree = wantsTree && this.#canShowTree;
    const notices: string[] = [];
    this.#client.onNotice = (detail) => notices.push(detail);
    try {
      const replies = await this.#sendOrRefusal(showsTree ? [SHOW_TREE, request] : [request]);
      if (replies instanceof DatabaseError) return replies;
      const { fields, parameterTypes = [] } = replies.at(-1)!;
      return { fields, parameterTypes, tree: showsTree ? treeIn(notices) : undefined };
    } finally {
      this.#client.onNotice = undefined;
    }
  }

  /** Outside a transaction, the requests of one round trip have one of their own, so a pooler keeps them together. */
  async send(requests: readonly Request[]): Promise<Reply[]> {
    const client = this.#client;
    if (client.status !== 'T') return client.send(requests);
    try {
      return (await client.send([SAVEPOINT, ...requests])).slice(1);
    } finally {
      if (client.isOpen) await client.send(UNDO, false);
    }
  }

  query(text: string, ...values: string[]): Promise<Reply<string | null>> {
    return this.#client.query(text, ...values);
  }

  #sendOrRefusal(requests: readonly Request[]): Promise<Reply[] | DatabaseError> {
    return this.send(requests).catch((error: unknown) => {
      if (error instanceof DatabaseError && !(error instanceof ConnectionError)) return error;
      throw error;
    });
  }
}

/** Rules may add other queries to a statement's own. The commands around it, such as COMMIT, have trees too. */
function treeIn(notices: readonly string[]): TreeNode | undefined {
  const text = notices.findLast((detail) => /^\(\{QUERY[^{]*:utilityStmt\s<>/.test(detail));
  return parseQueries(text ?? '').find((query) => query.is('canSetTag'));
}
