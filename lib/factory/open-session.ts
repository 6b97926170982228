import type { Isolation } from '../driver/connection.js';
import { ConfigurationError } from '../errors/configuration-error.js';
import type { ExecutorType } from '../mapping/settings.js';
import { ManualSession } from '../session/manual-session.js';
import { SqlSession } from '../session/sql-session.js';
import { checkOptionNames } from '../support/check-option-names.js';
import { ManagedSession } from '../transaction/managed-session.js';
import { shuttingDown } from '../transaction/scope-runner.js';
import { suspendedBy } from '../transaction/transaction-context.js';
import { checkTransactionOptions } from '../transaction/transaction-options.js';
import type { Engine } from './engine.js';

export interface SessionOptions {
  /** Saves each statement at once. Without it, nothing is saved before `commit()`. */
  readonly autoCommit?: boolean;
  readonly executorType?: ExecutorType;
  readonly isolation?: Isolation;
  readonly readOnly?: boolean;
}

/** @internal */
export function openSession({ runtime, dispatcher, configuration }: Engine, options: SessionOptions): SqlSession {
  const {
    autoCommit = false,
    executorType = runtime.settings.defaultExecutorType,
    isolation,
    readOnly = false,
  } = options;
  checkOptionNames(options, ['autoCommit', 'executorType', 'isolation', 'readOnly'], 'openSession()');
  checkTransactionOptions({ isolation, readOnly }, 'openSession()');
  if (!['SIMPLE', 'REUSE', 'BATCH'].includes(executorType))
    throw invalid('"executorType" to be SIMPLE, REUSE or BATCH');
  if (typeof autoCommit !== 'boolean') throw invalid('"autoCommit" to be true or false');
  if (autoCommit && (isolation || readOnly)) throw invalid('"autoCommit" to be false for "isolation" and "readOnly"');

  const { context, runner } = dispatcher;
  const { scope } = context;
  if (runner.isClosing && !scope?.isRunning) throw shuttingDown('It opens no more sessions.');
  const isManaged = configuration.managedTransactions ?? false;
  if (isManaged && scope?.transaction) {
    return new SqlSession(runtime, new ManagedSession(context, scope, executorType));
  }
  const session = new ManualSession(runtime, {
    mode: autoCommit || isManaged ? undefined : { isolation, readOnly },
    replica: readOnly,
    suspended: suspendedBy(scope),
    executorType,
    loadAfterClose: context.loadLazily,
  });
  return new SqlSession(runtime, session);
}

function invalid(wanted: string): Error {
  return new ConfigurationError('INVALID_OPTION', `openSession() needs ${wanted}.`);
}
