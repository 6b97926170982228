// The names follow OpenTelemetry's semantic conventions for database clients, as of version 1.45.
import type { Attributes } from '@opentelemetry/api';
import type { DatabaseIdentity } from '../driver/driver.js';
import { DatabaseError } from '../errors/database-error.js';
import { MybatisError } from '../errors/mybatis-error.js';
import type { StatementEvent } from '../session/observer.js';

export function databaseAttributes({ system, database }: DatabaseIdentity): Attributes {
  return { 'db.system.name': system, ...(database !== undefined && { 'db.namespace': database }) };
}

/** All of these have few values, so metrics can take them too. The statement's id is its summary. */
export function statementAttributes(event: StatementEvent, identity: DatabaseIdentity): Attributes {
  const { id, kind, statementType } = event.statement;
  const batch = isBatch(event) ? 'BATCH ' : '';
  const attributes = databaseAttributes(identity);
  attributes['db.operation.name'] = batch + (statementType === 'CALLABLE' ? 'CALL' : kind.toUpperCase());
  attributes['db.query.summary'] = batch + id;
  if (event.isReplica) attributes['mybatis.replica'] = true;
  else if (identity.host !== undefined) {
    attributes['server.address'] = identity.host;
    if (identity.port !== undefined) attributes['server.port'] = identity.port;
  }
  return attributes;
}

export function isBatch({ batchSize }: StatementEvent): boolean {
  return batchSize !== undefined && batchSize > 1;
}

/** Only codes and class names: a message may quote the data. */
export function errorAttributes(error: unknown): Attributes {
  const status = error instanceof DatabaseError ? (error.vendorCode ?? error.sqlState) : undefined;
  if (status === undefined) return { 'error.type': errorName(error) };
  return { 'error.type': String(status), 'db.response.status_code': String(status) };
}

export function errorName(error: unknown): string {
  if (error instanceof MybatisError) return error.code;
  return (error instanceof Error && error.constructor.name) || '_OTHER';
}
