import { SqlAnalysis } from '../../sql/sql-analysis.js';
import type { SqlSyntax } from '../../sql/sql-syntax.js';
import type { ResultSet } from '../../types/result-set.js';
import type { TimeZone } from '../../types/time-zone.js';
import type { Command, KeyRequest, Outcome } from '../../driver/command.js';
import { POSTGRES_SQL } from './postgres-sql.js';
import { canReturnKeys, chooseKeyColumns, firstColumns, keysOf, quoteName } from '../../driver/generated-keys.js';
import { mergeOutcomes } from '../../driver/outcomes.js';
import type { Awaitable } from '../../support/awaitable.js';
import { sqlCache } from '../../support/bounded-cache.js';
import type { Catalog } from './catalog.js';
import { proposeTypes } from './declared-types.js';
import type { Reply, Request } from './exchange.js';
import type { EncodedValue, Field } from './pg.js';
import { readStatements, type PostgresStatement } from './postgres-statement.js';
import { encodeValue, typeOf } from './postgres-values.js';
import { type PostgresClient, repliesOf } from './postgres-client.js';
import type { PostgresConfig } from './postgres-config.js';
import { PreparedStatements } from './prepared-statements.js';
import { type ProposedRequest, TypeChooser } from './type-chooser.js';
import { TYPE } from './type-ids.js';

const WITH_BACKSLASH_ESCAPES: SqlSyntax = { ...POSTGRES_SQL.syntax, backslashEscapes: true };

const MAX_STATEMENTS = 200;
/** With one of these, the same number may give another result. */
const WIDENING_TYPE = /^(?:decimal|real|double)$/;
const COUNTED_TAG = /^(?:INSERT \d+|UPDATE|DELETE|MERGE|COPY) (\d+)$/;

interface ParsedText {
  readonly syntax: SqlSyntax;
  readonly placeholderOffsets: readonly number[];
  readonly statements: readonly PostgresStatement[];
}

/** Turns commands into requests, and replies into outcomes. */
export class StatementRunner {
  readonly types: TypeChooser;
  readonly #texts = sqlCache<ParsedText>(MAX_STATEMENTS);
  /** Undefined where the server must keep no statements. */
  readonly #prepared: PreparedStatements | undefined;
  /** A read of the driver's own may share the round trip of a statement. A pooler could give it another backend. */
  readonly #sendsAhead: boolean;

  constructor(
    private readonly client: PostgresClient,
    private readonly catalog: Catalog,
    private readonly zone: TimeZone,
    { prepareThreshold, usesPipelining }: PostgresConfig,
  ) {
    this.#sendsAhead = usesPipelining && !client.localSettings;
    this.types = new TypeChooser(client);
    if (prepareThreshold > 0 && !client.localSettings) {
      this.#prepared = new PreparedStatements(client, zone, this.#sendsAhead ? prepareThreshold : Infinity);
    }
  }

  get syntax(): SqlSyntax {
    return this.client.hasStandardStrings ? POSTGRES_SQL.syntax : WITH_BACKSLASH_ESCAPES;
  }

  statementsOf(command: Command): readonly PostgresStatement[] {
    const { sql, placeholderOffsets } = command;
    const { syntax } = this;
    const known = this.#texts.get(sql);
    // The same text may have a `?` as an operator in one command and as a parameter in another.
    if (known?.syntax === syntax && areEqual(known.placeholderOffsets, placeholderOffsets)) return known.statements;
    const analysis = command.analysis.syntax === syntax ? command.analysis : new SqlAnalysis(command, syntax);
    const statements = readStatements(command, analysis);
    this.#texts.set(sql, { syntax, placeholderOffsets: [...placeholderOffsets], statements });
    return statements;
  }

  /** The request for one statement of a command. `types.choose` completes it, if it has proposals. */
  requestOf(statement: PostgresStatement, command: Command, isInBatch = false): ProposedRequest {
    this.#prepared?.note(statement);
    if (this.#sendsAhead) this.catalog.refreshAhead();
    const { firstValue, contexts, effect } = statement;
    const types = contexts.map(({ inference }, index) => typeOf(command.values[firstValue + index]!, inference));
    const values = contexts.map((_, index) => encodeValue(command.values[firstValue + index]!, this.zone));
    let { text } = statement;
    if (statement.renumbered) {
      const shared = sharedParameters(statement, command, values);
      text = statement.renumbered(shared);
      // The server needs a type even for a parameter that the text no longer has.
      for (const index of shared.keys()) [types[index], values[index]] = [TYPE.text, null];
    }
    const keys = keysWantedOf(statement, command);
    if (keys !== undefined) text += returningFor(statement, keys);
    const proposals = proposeTypes(statement, command, types);
    return { text, effect, types, values, proposals, isInBatch, returnsKeys: keys !== undefined, prepared: undefined };
  }

  /** Has a request use a statement that the server keeps, where that is asked for or safe. */
  prepare(request: Request, statement: PostgresStatement, { reuse }: Command, isFirst: boolean): Request {
    request.prepared = this.#prepared?.find(request, statement, reuse, isFirst);
    return request;
  }

  /** Runs a command that has one statement. Nearly every call comes here, so it makes just one promise. */
  runOne(statement: PostgresStatement, command: Command): Promise<Outcome> {
    const send = (request: Request): Promise<Outcome> =>
      this.client.attempt([this.prepare(request, statement, command, this.client.status === 'I')], (answer) =>
        this.#outcomeOf(repliesOf(answer)[0]!, statement, command),
      );
    const proposed = this.requestOf(statement, command);
    const known = this.types.known(proposed);
    return known === undefined ? this.types.choose(proposed).then(send) : send(known);
  }

  /** Sends all the commands in one round trip. */
  async run(commands: readonly Command[]): Promise<Outcome[]> {
    const texts = commands.map((command) => this.statementsOf(command));
    const proposed = commands.flatMap((command, at) => texts[at]!.map((each) => this.requestOf(each, command, true)));
    const requests: Request[] = [];
    for (const request of proposed) requests.push(this.types.known(request) ?? (await this.types.choose(request)));
    const replies = await this.client.send(requests);
    const outcomes: Outcome[] = [];
    let next = 0;
    for (const [index, command] of commands.entries()) {
      outcomes.push(await this.outcomeOf(command, texts[index]!, replies, next));
      next += texts[index]!.length;
    }
    return outcomes;
  }

  /** The outcome of a command whose replies start at `first`. */
  outcomeOf(
    command: Command,
    statements: readonly PostgresStatement[],
    replies: readonly Reply[],
    first: number,
  ): Awaitable<Outcome> {
    if (statements.length === 1) return this.#outcomeOf(replies[first]!, statements[0]!, command);
    return this.#mergedOutcomeOf(command, statements, replies.slice(first, first + statements.length));
  }

  async #mergedOutcomeOf(
    command: Command,
    statements: readonly PostgresStatement[],
    replies: Reply[],
  ): Promise<Outcome> {
    const parts: Outcome[] = [];
    for (const [at, statement] of statements.entries())
      parts.push(await this.#outcomeOf(replies[at]!, statement, command));
    return mergeOutcomes(parts);
  }

  #outcomeOf(reply: Reply, statement: PostgresStatement, command: Command): Awaitable<Outcome> {
    if (statement.verb === 'ALTER') this.catalog.forgetTables();
    if (statement.verb === 'ALTER' || statement.verb === 'DROP') this.types.forget();
    const affectedRows = Number(COUNTED_TAG.exec(reply.tag)?.[1] ?? 0);
    if (reply.fields === undefined) return { resultSets: [], affectedRows };
    const returned = this.catalog.toResultSet(reply);
    const keys = keysWantedOf(statement, command);
    if (keys !== undefined) return this.#withKeys(returned, reply.fields, statement, keys, affectedRows);
    if (returned instanceof Promise) return returned.then((resultSet) => ({ resultSets: [resultSet], affectedRows }));
    return { resultSets: [returned], affectedRows };
  }

  async #withKeys(
    coming: Awaitable<ResultSet>,
    fields: readonly Field[],
    { returning, expectedRows }: PostgresStatement,
    keys: KeyRequest,
    affectedRows: number,
  ): Promise<Outcome> {
    const returned = await coming;
    const candidates = keys.columns.length > 0 ? fields : await this.catalog.toKeyCandidates(fields);
    const resultSets = returning === 0 ? [] : [returning === '*' ? returned : firstColumns(returned, returning)];
    const generatedKeys = candidates
      ? keysOf(returned, chooseKeyColumns(candidates, keys), expectedRows)
      : 'a statement that was sent with the insert has failed the transaction';
    return { resultSets, affectedRows, generatedKeys };
  }
}

function areEqual(a: readonly number[], b: readonly number[]): boolean {
  return a.length === b.length && a.every((offset, index) => offset === b[index]);
}

/** For each parameter of a repeated expression, the earlier one that has its value and can take its place. */
function sharedParameters(
  { repeated, firstValue }: PostgresStatement,
  command: Command,
  encoded: readonly EncodedValue[],
): Map<number, number> {
  const shared = new Map<number, number>();
  for (const indexes of repeated) {
    const firstByValue = new Map<string, number>();
    for (const index of indexes) {
      const [value, sent] = [command.values[firstValue + index]!, encoded[index]!];
      const declared = command.parameters?.[firstValue + index]!.toDatabase.declaredType;
      const width = declared !== undefined && WIDENING_TYPE.test(declared) && typeof value !== 'string' ? declared : '';
      const text = Buffer.isBuffer(sent) ? sent.toString('hex') : sent;
      const key = `${sent === null} ${typeOf(value, 'loose')} ${width} ${text}`;
      if (firstByValue.has(key)) shared.set(index, firstByValue.get(key)!);
      else firstByValue.set(key, index);
    }
  }
  return shared;
}

function keysWantedOf(statement: PostgresStatement, { keys }: Command): KeyRequest | undefined {
  return keys && canReturnKeys(statement, keys) ? keys : undefined;
}

/** Unless the key's exact name is given, all columns are returned, as JDBC has it, and the key is found among them. */
function returningFor({ returning }: PostgresStatement, { columns }: KeyRequest): string {
  if (returning !== 0) return returning === '*' ? '' : ', *';
  const isExact = columns.length > 0 && columns.every((name) => /^[a-z\d_]+$/.test(name));
  return ` RETURNING ${isExact ? columns.map(quoteName).join(', ') : '*'}`;
}
