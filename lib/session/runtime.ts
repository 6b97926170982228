import type { NamespaceCaches } from '../cache/namespace-caches.js';
import type { DataSource } from '../data-source/data-source.js';
import type { Isolation } from '../driver/connection.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { Model } from '../mapping/model.js';
import type { Settings } from '../mapping/settings.js';
import type { Pager } from '../paging/pager.js';
import type { ResultMapper } from '../results/result-mapper.js';
import type { Class } from '../support/class.js';
import type { IndexedSet } from '../support/indexed-set.js';
import type { MybatisLogger } from '../support/logger.js';
import type { Snowflake } from '../support/snowflake.js';
import type { Traps } from '../support/traps.js';
import type { Call } from './call.js';
import type { Observer } from './observer.js';
import type { PluginChain } from './plugins/plugin-chain.js';
import type { SelectGraph } from './select-graph.js';
import type { StatementLog } from './statement-log.js';
import type { StatementOperations } from './statement-operations.js';

/** The model, and what is derived from it. Reloading the mappers replaces it as a whole. */
export interface Mappings {
  readonly model: Model;
  readonly results: ResultMapper;
  readonly selects: SelectGraph;
  readonly pager: Pager;
  /** Makes an instance of a mapper class whose methods call `operations`. */
  createMapper<T extends object>(mapperClass: Class<T>, operations: StatementOperations): T;
}

/** What all the sessions of one factory share. */
export interface Runtime {
  mappings: Mappings;
  readonly settings: Settings;
  readonly dataSource: DataSource;
  /** For transactions that name none; undefined leaves it to the server. */
  readonly defaultIsolation: Isolation | undefined;
  readonly caches: NamespaceCaches;
  readonly plugins: PluginChain;
  readonly observer: Observer;
  readonly logOf: (statement: MappedStatement) => StatementLog | null;
  readonly logger: MybatisLogger;
  readonly traps: Traps;
  /** Makes the ids of `ASSIGN_ID`. */
  readonly snowflake: Snowflake;
  /** The calls under way, for timeouts to cancel and for shutdown to wait for. */
  readonly calls: IndexedSet<Call>;
}
