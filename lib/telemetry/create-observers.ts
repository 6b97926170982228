import type { DataSource } from '../data-source/data-source.js';
import type { Observer, StatementEvent } from '../session/observer.js';
import { loadOptional } from '../support/load-optional.js';
import type { MybatisLogger } from '../support/logger.js';
import { checkOptions, oneOf, type OptionRules, TEXT } from '../support/option-rules.js';
import { maskedQueryText, type QueryText, truncated } from './query-text.js';
import { telemetryObserver } from './telemetry-observer.js';

/** The details of the `telemetry` option. */
export interface TelemetryOptions {
  /** The SQL on spans. `masked`, the default, hides what `${}` may have put in it. `#{}` values are never recorded. */
  readonly queryText?: 'masked' | 'full' | 'none';
  /** The pool's name in metrics. The default is the database's name. */
  readonly poolName?: string;
}

const RULES: OptionRules<TelemetryOptions> = { queryText: oneOf('masked', 'full', 'none'), poolName: TEXT };

/** The observers that the factory's options ask for, outermost first. */
export async function createObservers(
  { telemetry, slowStatementMs }: { telemetry?: boolean | TelemetryOptions; slowStatementMs?: number },
  dataSource: DataSource,
  logger: MybatisLogger,
): Promise<Observer[]> {
  const masked = maskedQueryText(dataSource);
  const observers: Observer[] = [];
  if (telemetry) observers.push(await createTelemetry(telemetry === true ? {} : telemetry, dataSource, masked));
  if (slowStatementMs !== undefined) observers.push(slowStatementLog(slowStatementMs, masked, logger));
  return observers;
}

async function createTelemetry(
  options: TelemetryOptions,
  dataSource: DataSource,
  masked: QueryText,
): Promise<Observer> {
  checkOptions(options, RULES, 'telemetry');
  const { database, host, system } = dataSource.identity;
  const { queryText = 'masked', poolName = database ?? host ?? system } = options;
  const full: QueryText = (event) => truncated(event.sql);
  const api = await loadOptional('@opentelemetry/api', 'The telemetry option');
  return telemetryObserver(api, dataSource, poolName, { masked, full, none: undefined }[queryText]);
}

/** Warns of each statement whose round trip takes `limitMs` or more, whether it succeeds or not. */
function slowStatementLog(limitMs: number, textOf: QueryText, logger: MybatisLogger): Observer {
  /** A statement is named once for a shared round trip, however often it runs in it. */
  const named = new WeakMap<object, Set<string>>();
  const report = (event: StatementEvent, elapsedMs: number, hasFailed: boolean): void => {
    const { statement, batchSize, pipeline, isReplica } = event;
    if (pipeline) {
      const ids = named.get(pipeline) ?? new Set();
      if (ids.has(statement.id)) return;
      named.set(pipeline, ids.add(statement.id));
    }
    const batch = batchSize !== undefined && `batch of ${batchSize}`;
    const shared = pipeline && `in a round trip of ${pipeline.length} statements`;
    const facts = [`${Math.round(elapsedMs)} ms`, batch, shared, isReplica && 'on a replica', hasFailed && 'failed'];
    const sql = textOf(event).replace(/\s+/g, ' ').trim();
    logger.warn(`Slow statement ${statement.id} (${facts.filter(Boolean).join(', ')}): ${sql}`, statement.id);
  };
  return {
    async statement(event, send) {
      const start = performance.now();
      let hasFailed = true;
      try {
        const result = await send();
        hasFailed = false;
        return result;
      } finally {
        const elapsedMs = performance.now() - start;
        if (elapsedMs >= limitMs) report(event, elapsedMs, hasFailed);
      }
    },
  };
}
