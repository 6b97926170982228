import type { Diagnostics } from '../errors/diagnostics.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { Settings } from '../mapping/settings.js';
import type { SqlFunction } from '../script/sql-function.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { JavaClasses } from '../support/java-classes.js';
import type { MybatisLogger } from '../support/logger.js';
import type { Traps } from '../support/traps.js';
import type { TypeRegistry } from '../types/type-registry.js';
import type { XmlElement } from '../xml/xml-node.js';
import type { XmlNamespaces } from './custom-elements.js';
import type { DecoratedMapper } from './decorated-mapper.js';

/** What the option `deferFaults` needs. */
interface Deferral {
  /** Takes the faults at first. It holds those of the files that could not be read. */
  readonly found: Diagnostics;
  /** Throws for a cache that could not be set up later. */
  readonly checkCache: (cache: CacheDefinition) => void;
}

/** Everything that a model is built from. */
export interface ModelInput {
  /** The root of each mapper file, not yet validated. Their order makes no difference. */
  readonly documents: readonly XmlElement[];
  readonly mappers: readonly DecoratedMapper[];
  /** For `${name}`, without those that `<dataSource>` uses. */
  readonly properties: ReadonlyMap<string, string>;
  readonly databaseId: string | undefined;
  readonly settings: Settings;
  readonly dialect: SqlDialect;
  readonly types: TypeRegistry;
  readonly classes: JavaClasses;
  readonly sqlFunctions?: Readonly<Record<string, SqlFunction>>;
  readonly xmlNamespaces?: XmlNamespaces;
  readonly logger: MybatisLogger;
  readonly traps: Traps;
  /** If it already holds the fault of an unreadable file, references that may lead there are not reported. */
  readonly diagnostics: Diagnostics;
  /** With it, the faults of a statement fail its calls, and are only warnings in `diagnostics`. */
  readonly deferral?: Deferral | undefined;
}
