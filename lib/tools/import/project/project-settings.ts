import type { SourceLocation } from '../../../errors/source-location.js';
import type { HandlerDeclaration } from '../../../types/type-options.js';
import type { NameUse } from './mapper-facts.js';

/** A value for `${name}` in mapper files. */
export interface MapperProperty {
  readonly value: string;
  readonly location: SourceLocation;
  /** The names of Spring's placeholders that the value came through. */
  readonly sources: readonly string[];
}

/** What the project's configuration says, in whichever kind of file. The readers fill it in, one after the other. */
export class ProjectSettings {
  usesMybatisPlus = false;
  /** The values of the `settings` option, with Java's defaults where ours differ. */
  readonly settings = new Map<string, unknown>();
  /** The values of the `paging` option. */
  readonly paging = new Map<string, unknown>();
  /** Values for `${name}` in mapper files. */
  readonly properties = new Map<string, MapperProperty>();
  /** MyBatis-Plus's `global-config.db-config`. The keys are in lower case without dashes: `idtype`, `tableprefix`. */
  readonly dbConfig = new Map<string, string>();
  /** The class of each `<typeAlias>`, by the alias as it is written. */
  readonly aliases = new Map<string, string>();
  /** The classes in these packages go by their simple names. Test a class with `isInPackages`. */
  readonly aliasPackages: string[] = [];
  /** The packages of `@MapperScan`, `<mybatis:scan>` and `<mappers>`. */
  readonly mapperPackages: string[] = [];
  /** The interfaces that `<mapper class>` and `MapperFactoryBean` name. */
  readonly mapperClasses: string[] = [];
  /** Spring's patterns for the mapper files, and each `<mapper resource>`. */
  readonly mapperLocations: string[] = [];
  /** The packages whose type handlers are registered for their types. */
  readonly handlerPackages: string[] = [];
  readonly typeHandlers: HandlerDeclaration[] = [];
  /** The Java classes of plugins that the package does not have built in. */
  readonly plugins: NameUse[] = [];
  /** The simple names of the classes that Java configuration constructs. Some may be plugins or type handlers. */
  readonly constructed = new Set<string>();
  /** The simple names of the classes that are declared or constructed under a condition that does not hold. */
  readonly inactive = new Set<string>();
  objectFactory: NameUse | undefined;
  /** Projects use one to change the keys of the maps that selects give. */
  objectWrapperFactory: NameUse | undefined;
  /** Where the project turns off Spring Boot's own run of Flyway. */
  flywayExclusion: SourceLocation | undefined;
  /** A `databaseId` that the project states outright. */
  databaseId: string | undefined;
  /** The ids of a `VendorDatabaseIdProvider` by product name. Undefined if the project has no such provider. */
  vendorIds: Map<string, string> | undefined;
  /** The word after `jdbc:` in the project's URL, such as `mysql`. */
  database: string | undefined;
  /** The parameters of that URL that change results, such as `serverTimezone=UTC`. */
  readonly urlParameters: string[] = [];

  /** The class that an alias stands for, in any letter case. Any other name stays as it is. */
  classOf(name: string): string {
    return [...this.aliases].find(([alias]) => alias.toLowerCase() === name.toLowerCase())?.[1] ?? name;
  }
}
