import { randomBytes } from 'node:crypto';
import { SqlAnalysis } from '../../sql/sql-analysis.js';
import type { SqlSyntax } from '../../sql/sql-syntax.js';
import type { TimeZone } from '../../types/time-zone.js';
import type { Command, KeyRequest, Outcome } from '../../driver/command.js';
import { POSTGRES_SQL } from './postgres-sql.js';
import { canReturnKeys, chooseKeyColumns, firstColumns, keysOf, quoteName } from '../../driver/generated-keys.js';
import { mergeOutcomes } from '../../driver/outcomes.js';
import { type BoundedCache, sqlCache } from '../../support/bounded-cache.js';
import type { Catalog } from './catalog.js';
import { proposeTypes } from './declared-types.js';
import type { Reply, Request } from './exchange.js';
import type { EncodedValue } from './pg.js';
import { isStaleStatement } from './postgres-errors.js';
import { readStatements, type PostgresStatement } from './postgres-statement.js';
import { encodeValue, typeOf } from './postgres-values.js';
import type { PostgresClient } from './postgres-client.js';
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
  /** The names of the statements that the server keeps for REUSE. Undefined where it must keep none. */
  readonly #preparedNames: BoundedCache<string, string> | undefined;
  /** A pooler in session mode may pass on a backend that still has another client's statements. */
  readonly #namePrefix = `mybatis_${randomBytes(4).toString('hex')}_`;
  #nameCount = 0;

  constructor(
    private readonly client: PostgresClient,
    private readonly catalog: Catalog,
    private readonly zone: TimeZone,
    usesNamedStatements: boolean,
  ) {
    this.types = new TypeChooser(client);
    if (usesNamedStatements && !client.localSettings) {
      this.#preparedNames = sqlCache(MAX_STATEMENTS, (name) => client.closeLater({ type: 'S', name }));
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
  requestOf(statement: PostgresStatement, command: Command): ProposedRequest {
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
    return { text, effect, types, values, proposals: proposeTypes(statement, command, types) };
  }

  /** Sends all the commands in one round trip. */
  async run(commands: readonly Command[]): Promise<Outcome[]> {
    const texts = commands.map((command) => this.statementsOf(command));
    const proposed = commands.flatMap((command, index) => texts[index]!.map((each) => this.requestOf(each, command)));
    const requests: Request[] = [];
    for (const request of proposed) requests.push(request.proposals ? await this.types.choose(request) : request);
    const names = requests.length === 1 && commands[0]!.reuse ? this.#preparedNames : undefined;
    const replies = await (names ? this.#sendPrepared(names, requests[0]!) : this.client.send(requests));
    const outcomes: Outcome[] = [];
    let next = 0;
    for (const [index, command] of commands.entries()) {
      outcomes.push(await this.outcomeOf(command, texts[index]!, replies, next));
      next += texts[index]!.length;
    }
    return outcomes;
  }

  /** The outcome of a command whose replies start at `first`. */
  async outcomeOf(
    command: Command,
    statements: readonly PostgresStatement[],
    replies: readonly Reply[],
    first: number,
  ): Promise<Outcome> {
    const parts: Outcome[] = [];
    for (const statement of statements) parts.push(await this.#outcomeOf(replies[first++]!, statement, command));
    return mergeOutcomes(parts);
  }

  async #sendPrepared(names: BoundedCache<string, string>, plain: Request): Promise<Reply[]> {
    const key = `${plain.types?.join()} ${plain.text}`;
    const known = names.get(key);
    const request = { ...plain, name: known ?? this.#namePrefix + this.#nameCount++, isPrepared: known !== undefined };
    if (!request.isPrepared) names.set(key, request.name);
    // In a transaction the error has undone earlier work too, so the caller must get it.
    const mayRetry = request.isPrepared && this.client.status === 'I';
    try {
      return await this.client.send([request]);
    } catch (error) {
      // The server may not have the statement, or have one that no longer fits its tables.
      names.delete(key);
      if (mayRetry && isStaleStatement(error)) return this.#sendPrepared(names, plain);
      throw error;
    }
  }

  async #outcomeOf(reply: Reply, statement: PostgresStatement, command: Command): Promise<Outcome> {
    if (statement.verb === 'ALTER') this.catalog.forgetTables();
    if (statement.verb === 'ALTER' || statement.verb === 'DROP') this.types.forget();
    const affectedRows = Number(COUNTED_TAG.exec(reply.tag)?.[1] ?? 0);
    if (reply.fields === undefined) return { resultSets: [], affectedRows };
    const returned = await this.catalog.toResultSet(reply);
    const keys = keysWantedOf(statement, command);
    if (keys === undefined) return { resultSets: [returned], affectedRows };

    const { returning, expectedRows } = statement;
    const { fields } = reply;
    const choice = chooseKeyColumns(
      keys.columns.length > 0 ? fields : await this.catalog.toKeyCandidates(fields),
      keys,
    );
    const resultSets = returning === 0 ? [] : [returning === '*' ? returned : firstColumns(returned, returning)];
    return { resultSets, affectedRows, generatedKeys: keysOf(returned, choice, expectedRows) };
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
