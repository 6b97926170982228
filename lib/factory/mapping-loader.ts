import { buildModel } from '../builder/build-model.js';
import { isBuiltInCache, missingCacheStore, REDIS_ADAPTER } from '../cache/cache-builder.js';
import type { Configuration } from '../config/configuration.js';
import type { DataSource } from '../data-source/data-source.js';
import { Diagnostics } from '../errors/diagnostics.js';
import { MapperDefinition } from '../mapper/mapper-definition.js';
import { MapperRegistry } from '../mapper/mapper-registry.js';
import type { MapperClass } from '../mapper/metadata.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import { Pager } from '../paging/pager.js';
import { ResultMapper } from '../results/result-mapper.js';
import type { Mappings } from '../session/runtime.js';
import { SelectGraph } from '../session/select-graph.js';
import { TimeZone } from '../types/time-zone.js';
import { TypeRegistry } from '../types/type-registry.js';
import { readXmlFile } from '../xml/read-xml-file.js';

/** What the model is built from. */
export interface MapperSources {
  readonly files: readonly string[];
  readonly classes: readonly MapperClass[];
}

/** Turns mapper files and classes into the model, and sets up what works from it. */
export class MappingLoader {
  readonly types: TypeRegistry;
  readonly databaseId: string | undefined;

  constructor(
    private readonly configuration: Configuration,
    private readonly dataSource: DataSource,
  ) {
    this.types = new TypeRegistry({
      ...configuration.types,
      traps: configuration.traps,
      timeZone: TimeZone.parse(dataSource.timeZone),
    });
    this.databaseId = configuration.databaseIdOf(configuration.dataSource ? dataSource.dialect.vendor : undefined);
  }

  /** Anything faulty is reported to `diagnostics` and left out. `defers` is the option `deferFaults`. */
  load({ files, classes }: MapperSources, diagnostics: Diagnostics, defers = false): Mappings {
    const { types, databaseId } = this;
    const { settings, logger, traps, objectFactory, paging } = this.configuration;
    const { dialect } = this.dataSource;
    const found = defers ? new Diagnostics() : diagnostics;
    const deferral = defers ? { found, checkCache: (cache: CacheDefinition) => this.#checkCache(cache) } : undefined;
    const documents = files.flatMap((file) => found.attempt(() => readXmlFile(file)) ?? []);
    const mappers = classes.flatMap((type) => diagnostics.attempt(() => new MapperDefinition(type)) ?? []);
    const model = buildModel({
      ...this.configuration,
      documents,
      mappers,
      databaseId,
      dialect,
      types,
      diagnostics,
      deferral,
    });
    const registry = new MapperRegistry(model, mappers, this.configuration, diagnostics);
    const results = new ResultMapper({ model, types, settings, logger, traps, objectFactory });
    results.checkClasses(diagnostics);
    return {
      model,
      results,
      selects: new SelectGraph(model),
      pager: new Pager(paging, { model, results, settings, dialect: dialect.paging }),
      createMapper: (mapperClass, operations) => registry.createMapper(mapperClass, operations),
    };
  }

  /** Throws for a Java cache that the options have nothing in place of. */
  #checkCache({ type, location }: CacheDefinition): void {
    const { classes, cacheStore, settings } = this.configuration;
    const resolved = type === undefined || !settings.cacheEnabled ? undefined : this.types.resolve(type);
    if (resolved?.kind !== 'unregistered' || isBuiltInCache(resolved.name)) return;
    if (resolved.name !== REDIS_ADAPTER) classes.require(resolved.name, 'cache', location);
    else if (cacheStore === undefined && classes.find(REDIS_ADAPTER) === undefined)
      throw missingCacheStore().addContext({ location });
  }
}
