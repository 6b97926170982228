import { DatabaseError } from '../../errors/database-error.js';
import { sqlCache } from '../../support/bounded-cache.js';
import type { TypeProposal } from './declared-types.js';
import type { Reply, Request } from './exchange.js';
import type { PostgresClient } from './postgres-client.js';
import { isTypeError } from './postgres-errors.js';
import { TYPE } from './type-ids.js';

const MAX_STATEMENTS = 200;
/** Beyond so many, proposals are tried only all together. */
const MAX_SINGLE_TRIALS = 64;
/** The statement itself is at fault, or one of its literals is. */
const REFUSED_STATEMENT = /^(?:42|22|0A|3F)/;

const FLOATS = [TYPE.float4, TYPE.float8];

const NAME = 'mybatis_types';
const SAVEPOINT: Request = { text: `SAVEPOINT ${NAME}` };
const RELEASE: Request = { text: `RELEASE ${NAME}` };
const UNDO: Request = { text: `ROLLBACK TO ${NAME}` };

/** A request with the types that its values have by themselves, and the other types that may be better. */
export interface ProposedRequest extends Request {
  readonly types: readonly number[];
  readonly values: NonNullable<Request['values']>;
  readonly proposals: readonly TypeProposal[] | undefined;
}

/**
 * Asks the server which proposed types a statement takes. Mappers often declare a type that Java ignores, such as
 * BIGINT for an argument of `substr`, so a declaration must not be trusted. The server only parses the statement for
 * this, and the answer is kept.
 */
export class TypeChooser {
  readonly #chosen = sqlCache<readonly number[]>(MAX_STATEMENTS);

  constructor(private readonly client: PostgresClient) {}

  /** The request with the types to send, unless the server must be asked first. */
  known(request: ProposedRequest): Request | undefined {
    if (request.proposals === undefined) return request;
    const types = this.#chosen.get(keyOf(request));
    return types && { ...request, types };
  }

  /** The request with the types to send. */
  async choose(request: ProposedRequest): Promise<Request> {
    const known = this.known(request);
    if (known !== undefined) return known;
    const { text, types, proposals = [] } = request;
    const accepted = await this.#search(text, types, proposals);
    // The statement gives its own error, unless an earlier one of its text makes what it needs.
    if (accepted === undefined) return request;
    const chosen = await this.#addInferred(text, accepted, proposals);
    this.#chosen.set(keyOf(request), chosen);
    return { ...request, types: chosen };
  }

  /** Tables or functions may have changed. */
  forget(): void {
    this.#chosen.clear();
  }

  /** The types that the server accepts with the most of the wanted proposals. Undefined if it accepts none. */
  async #search(
    text: string,
    plain: readonly number[],
    proposals: readonly TypeProposal[],
  ): Promise<readonly number[] | undefined> {
    const wanted = proposals.filter(({ when }) => when === 'accepted');
    const all = proposals.filter(({ when }) => when !== 'inferred');
    if (all.length === 0) return plain;
    const first = await this.#parse(text, applied(plain, wanted));
    if (!(first instanceof DatabaseError)) return applied(plain, wanted);
    if (!isTypeError(first)) return undefined;

    const accepts = async (types: readonly number[]): Promise<boolean> =>
      !((await this.#parse(text, types)) instanceof DatabaseError);
    const singles = all.length > MAX_SINGLE_TRIALS ? [] : all;
    const allButOne = singles.map((left) => all.filter((each) => each !== left));
    for (const start of [[], all, all.filter(({ when }) => when === 'needed'), ...allButOne]) {
      let types = applied(plain, start);
      if (!(await accepts(types))) continue;
      for (const proposal of singles.filter((each) => wanted.includes(each) && !start.includes(each))) {
        if (await accepts(applied(types, [proposal]))) types = applied(types, [proposal]);
      }
      return types;
    }
    return undefined;
  }

  async #addInferred(
    text: string,
    types: readonly number[],
    proposals: readonly TypeProposal[],
  ): Promise<readonly number[]> {
    const open = new Map(proposals.flatMap((each) => (each.when === 'inferred' ? [...each.types] : [])));
    if (open.size === 0) return types;
    const reply = await this.#parse(
      text,
      types.map((type, index) => (open.has(index) ? TYPE.inferred : type)),
    );
    const inferred = reply instanceof DatabaseError ? undefined : reply.parameterTypes;
    return types.map((type, index) =>
      open.has(index) ? (FLOATS.find((each) => each === inferred?.[index]) ?? type) : type,
    );
  }

  /** A savepoint keeps a refusal from failing the transaction. Any other error, such as a deadlock, is the caller's. */
  async #parse(text: string, types: readonly number[]): Promise<Reply | DatabaseError> {
    const request: Request = { text, types, describeOnly: true };
    const isInTransaction = this.client.status !== 'I';
    try {
      const replies = await this.client.send(isInTransaction ? [SAVEPOINT, request, RELEASE] : [request]);
      return replies[Number(isInTransaction)]!;
    } catch (error) {
      if (!(error instanceof DatabaseError) || !REFUSED_STATEMENT.test(error.sqlState ?? '')) throw error;
      if (isInTransaction) await this.client.send([UNDO, RELEASE], false);
      return error;
    }
  }
}

function keyOf({ text, types, proposals = [] }: ProposedRequest): string {
  return `${types.join()} ${proposals.map((each) => `${each.when} ${[...each.types].join()}`).join()} ${text}`;
}

function applied(types: readonly number[], proposals: readonly TypeProposal[]): number[] {
  const result = [...types];
  for (const proposal of proposals) for (const [index, type] of proposal.types) result[index] = type;
  return result;
}
