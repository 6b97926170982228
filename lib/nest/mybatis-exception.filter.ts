import { STATUS_CODES, type ServerResponse } from 'node:http';
import { type ArgumentsHost, Catch, type ExceptionFilter, HttpException, HttpStatus, Logger } from '@nestjs/common';
import { throwError } from 'rxjs';
import { CrudError } from '../errors/crud-error.js';
import { ConnectionError } from '../errors/database-error.js';
import { causesOf, MybatisError } from '../errors/mybatis-error.js';

/** A response. Its message is ours, since an error's own may quote SQL, values and the names of tables. */
type Answer = readonly [status: number, message: string];

const UNAVAILABLE: Answer = [HttpStatus.SERVICE_UNAVAILABLE, 'The database is not available.'];
const INTERNAL: Answer = [HttpStatus.INTERNAL_SERVER_ERROR, 'Internal server error'];
const UNKNOWN_PROPERTY: Answer = [HttpStatus.BAD_REQUEST, 'The request names a property that does not exist.'];
const CHECK_FIRST = 'Check whether the change was saved before you send it again.';

const ANSWERS: Readonly<Record<string, Answer>> = {
  DUPLICATE_KEY: [HttpStatus.CONFLICT, 'A record with one of these values exists already.'],
  FOREIGN_KEY: [HttpStatus.CONFLICT, 'A related record is missing, or still refers to this one.'],
  INVALID_ORDER: [HttpStatus.BAD_REQUEST, 'The request asks for an order that is not allowed.'],
  CONNECTION_LOST: [HttpStatus.SERVICE_UNAVAILABLE, `The connection to the database was lost. ${CHECK_FIRST}`],
  SHUTTING_DOWN: [HttpStatus.SERVICE_UNAVAILABLE, 'The service is shutting down.'],
  // Clients and proxies repeat a request after a 503.
  OUTCOME_UNKNOWN: [HttpStatus.INTERNAL_SERVER_ERROR, `The database did not confirm the change. ${CHECK_FIRST}`],
};

/** Nest picks a filter with `instanceof`, and an error of any class may wrap one of ours. */
class CaughtError extends Error {
  static override [Symbol.hasInstance](error: unknown): boolean {
    return error instanceof MybatisError || answerOf(error) !== undefined;
  }
}

/** What Express's response and Fastify's reply have in common. Middleware on Fastify gets Node's own response. */
interface Reply {
  readonly raw?: ServerResponse;
  status?(status: number): { type(type: string): { send(body: string): unknown } };
}

/**
 * Answers 409 for a duplicate or a foreign key, 400 for a bad page or order, and 503 for a database that is out of
 * reach. No response holds SQL or values. The module's option `exceptionFilter: true` applies it everywhere.
 * @example
 * @UseFilters(MybatisExceptionFilter)
 * export class BookController {}
 */
@Catch(CaughtError)
export class MybatisExceptionFilter implements ExceptionFilter {
  readonly #logger = new Logger('ExceptionsHandler');

  /** Nest calls this with an error of the package, or one that wraps it. */
  catch(error: unknown, host: ArgumentsHost): unknown {
    const [statusCode, message] = answerOf(error) ?? INTERNAL;
    const body = { statusCode, message, error: STATUS_CODES[statusCode] };
    const type = host.getType<string>();
    // Nobody waits for the answer to an event.
    if (statusCode >= 500 || type === 'rpc') this.#logger.error(error);
    if (type === 'http') return reply(host.getArgByIndex(1), statusCode, JSON.stringify(body));
    if (type === 'rpc') return throwError(() => ({ status: 'error', ...body }));
    if (type !== 'ws') throw new HttpException(body, statusCode);
    const client = host.getArgByIndex<{ emit(event: string, data: object): unknown }>(0);
    return void client.emit('exception', { status: 'error', ...body });
  }
}

function answerOf(error: unknown): Answer | undefined {
  const causes = causesOf(error);
  if (causes.some(isOwnAnswer)) return undefined;
  const ours = causes.filter((cause) => cause instanceof MybatisError);
  if (ours.some(({ code }) => code === 'OUTCOME_UNKNOWN')) return ANSWERS.OUTCOME_UNKNOWN;
  for (const cause of ours) {
    if (cause.code === 'INVALID_PAGE') return [HttpStatus.BAD_REQUEST, cause.detail];
    // Other classes have this code too, for a fault in a mapper file.
    if (cause instanceof CrudError && cause.code === 'UNKNOWN_PROPERTY') return UNKNOWN_PROPERTY;
    const answer = ANSWERS[cause.code] ?? (cause instanceof ConnectionError ? UNAVAILABLE : undefined);
    if (answer) return answer;
  }
  return undefined;
}

/** The application has chosen its answer: an HttpException, an RpcException, a WsException or a GraphQLError. */
function isOwnAnswer(error: unknown): boolean {
  return error instanceof HttpException || (error instanceof Error && ('getError' in error || 'extensions' in error));
}

/** It does without Nest's HTTP adapter, which a filter that was made with `new` does not get. */
function reply(response: Reply, status: number, json: string): void {
  const raw = response.raw ?? (response as ServerResponse);
  const type = 'application/json; charset=utf-8';
  if (raw.writableEnded) return;
  // Ending a response that has begun would pass a part of it off as the whole.
  if (raw.headersSent) raw.destroy();
  else if (response.status) response.status(status).type(type).send(json);
  else raw.writeHead(status, { 'content-type': type }).end(json);
}
