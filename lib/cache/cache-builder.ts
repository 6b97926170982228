import { CacheError } from '../errors/cache-error.js';
import type { Diagnostics } from '../errors/diagnostics.js';
import { located, messageOf, MybatisError } from '../errors/mybatis-error.js';
import type { CacheDefinition } from '../mapping/cache-definition.js';
import type { Model } from '../mapping/model.js';
import { defineLazyProperty } from '../results/lazy-property.js';
import type { Settings } from '../mapping/settings.js';
import type { JavaClasses } from '../support/java-classes.js';
import { LOG_CONTEXT, type MybatisLogger } from '../support/logger.js';
import type { TypeName } from '../types/type-name.js';
import type { TypeRegistry } from '../types/type-registry.js';
import { type CachePolicy, policyOf, warnOfUnknownProperties } from './cache-policy.js';
import type { Cache } from './cache.js';
import type { Clock } from './clock.js';
import { ClassShapes } from './class-shape.js';
import { EHCACHE_PROPERTIES, ehcachePolicy } from './ehcache.js';
import type { CacheParts, Codec } from './namespace-cache.js';
import type { RedisClient } from './redis/redis-client.js';
import { RedisStore } from './redis/redis-store.js';
import type { SelectTables } from './select-tables.js';
import { restoreSnapshot, type Snapshot, takeSnapshot } from './snapshot.js';
import { MemoryStore } from './stores/memory-store.js';
import { UserStore } from './stores/user-store.js';
import { ClassCatalog } from './text/class-catalog.js';
import { codeDigest, digest } from './text/digest.js';
import { FORMAT_VERSION, readSnapshot, writeSnapshot } from './text/format.js';
import { MappingFingerprint } from './text/mapping-fingerprint.js';

/** What the caches of one factory need to know. */
export interface CacheOptions {
  /** A Redis URL. Without one, entries are kept in memory. */
  readonly cacheStore?: string | undefined;
  /** Names the database, without credentials. */
  readonly identity: string;
  /** What else decides which rows a select sees, such as the user and the schema. */
  readonly configFingerprint?: string | undefined;
  readonly classes: JavaClasses;
  readonly types: TypeRegistry;
  readonly settings: Settings;
  /** The user's code that affects results: type handlers, the object factory, plugins. */
  readonly converters: readonly object[];
  /** Where to look for ehcache.xml. */
  readonly folders: readonly string[];
  readonly logger: MybatisLogger;
}

const PERPETUAL = /^(?:perpetual|org\.apache\.ibatis\.cache\.impl\.PerpetualCache)$/i;
const EHCACHE = /^org\.mybatis\.caches\.ehcache\.(?:EhcacheCache|LoggingEhcache|EhBlockingCache)$/;
/** MyBatis's adapter for Redis, which needs the option `cacheStore` here. */
export const REDIS_ADAPTER = 'org.mybatis.caches.redis.RedisCache';
/** These change no result, so processes that differ in them share their entries. */
const UNKEYED_SETTINGS = ['logImpl', 'logPrefix', 'cacheInvalidation', 'workerId'];
const CACHE_METHODS = ['getObject', 'putObject', 'clear'] as const;

/** For `readOnly`: callers share the objects, but each has its own list to sort or trim. */
const SHARING_CODEC: Codec<readonly unknown[]> = {
  encode: (objects) => objects.slice(),
  decode: (objects) => objects.slice(),
};

/** Whether the package has a cache of this Java name that needs no option. */
export function isBuiltInCache(type: string): boolean {
  return PERPETUAL.test(type) || EHCACHE.test(type);
}

/** The error for `REDIS_ADAPTER` without a Redis. */
export function missingCacheStore(): CacheError {
  const detail = `${REDIS_ADAPTER} keeps its entries in Redis. Say where, with the option cacheStore: 'redis://...'.`;
  return new CacheError('INVALID_CACHE', detail);
}

/** Chooses the policy, the store and the codec for each `<cache>` of one model. */
export class CacheBuilder {
  readonly #shapes = new ClassShapes();
  /** Gives each caller its own copy of the objects. */
  readonly #copies: Codec<Snapshot> = {
    encode: (objects) => takeSnapshot(objects, this.#shapes),
    decode: (snapshot, loader) =>
      restoreSnapshot(snapshot, (target, key, load) => defineLazyProperty(target, key, load, this.model, loader)),
  };

  constructor(
    private readonly model: Model,
    private readonly options: CacheOptions,
    private readonly clock: Clock,
    private readonly redis: RedisClient | undefined,

    /** Undefined where writes flush by namespace alone. */
    private readonly selectTables: SelectTables | undefined,
  ) {}

  create(definition: CacheDefinition, diagnostics: Diagnostics): CacheParts<unknown> {
    try {
      const type = this.#resolve(definition.type ?? 'PERPETUAL');
      const isUsers = typeof type !== 'string' || this.options.classes.find(type);
      const policy = isUsers ? undefined : this.#builtInPolicy(definition, type, diagnostics);
      const mappings = new MappingFingerprint(definition, this.model, this.options.types);
      return policy ? this.#builtIn(definition, policy, mappings) : this.#userDefined(definition, type, mappings);
    } catch (error) {
      throw located(error, { location: definition.location });
    }
  }

  /** Follows type aliases to a Java name or a class. */
  #resolve(name: TypeName): TypeName {
    const type = this.options.types.resolve(name);
    if (type.kind === 'class') return type.class;
    return type.kind === 'unregistered' ? type.name : name;
  }

  #builtInPolicy(definition: CacheDefinition, type: string, diagnostics: Diagnostics): CachePolicy | undefined {
    if (EHCACHE.test(type)) {
      warnOfUnknownProperties(definition, EHCACHE_PROPERTIES, diagnostics);
      const blocking = definition.blocking || type.includes('Blocking');
      return ehcachePolicy({ ...definition, blocking }, this.options.folders);
    }
    if (type === REDIS_ADAPTER && this.redis === undefined) throw missingCacheStore();
    if (!PERPETUAL.test(type) && type !== REDIS_ADAPTER) return undefined;
    warnOfUnknownProperties(definition, ['timeout'], diagnostics);
    return policyOf(definition, definition.properties['timeout']);
  }

  #builtIn(definition: CacheDefinition, policy: CachePolicy, mappings: MappingFingerprint): CacheParts<unknown> {
    const tables = this.#tablesOf(mappings);
    if (this.redis === undefined) {
      const codec = definition.readOnly ? SHARING_CODEC : this.#copies;
      return { tables, policy, codec, store: new MemoryStore(policy, this.clock) };
    }
    const { codec, keyOf } = this.#asText(mappings);
    return { tables, policy, codec, store: new RedisStore(this.redis, { id: definition.id, tables }, policy, keyOf) };
  }

  #userDefined(definition: CacheDefinition, type: TypeName, mappings: MappingFingerprint): CacheParts<unknown> {
    const { classes, logger, identity } = this.options;
    const policy = policyOf(definition);
    const { codec, keyOf } = this.#asText(mappings, identity);
    const cache = setUpCache(definition, type, classes);
    const isOwned = typeof type !== 'string' || cache !== classes.find(type);
    const warn = (message: string): void => logger.warn(`The cache of ${definition.id} ${message}`, LOG_CONTEXT);
    return {
      tables: this.#tablesOf(mappings),
      policy,
      codec,
      store: new UserStore({ cache, isOwned, clock: this.clock, keyOf, warn }),
    };
  }

  #tablesOf({ statements }: MappingFingerprint): string[] {
    return [...new Set([...statements].flatMap((statement) => this.selectTables?.of(statement) ?? []))].sort();
  }

  /** For entries that other processes see. Two processes get the same keys only if they map rows in the same way. */
  #asText(mappings: MappingFingerprint, scope = ''): { codec: Codec<string>; keyOf: (key: string) => string } {
    const { types, converters, configFingerprint } = this.options;
    const settings = Object.entries(this.options.settings).filter(([name]) => !UNKEYED_SETTINGS.includes(name));
    const conventions = [settings.map(String).sort(), types.timeZone.name, converters.map(codeDigest).sort()];
    const prefix = digest(JSON.stringify([FORMAT_VERSION, scope, configFingerprint, mappings.digest, conventions]));
    const catalog = new ClassCatalog(this.#shapes, [...mappings.classes, ...types.classes]);
    const codec: Codec<string> = {
      encode: (objects) => writeSnapshot(this.#copies.encode(objects), catalog),
      decode: (text, loader) => {
        const snapshot = readSnapshot(text, catalog, mappings.lazySelects);
        return snapshot && this.#copies.decode(snapshot, loader);
      },
    };
    return { codec, keyOf: (key) => digest(prefix + key) };
  }
}

/** Makes the user's own cache for a namespace, checks it, and gives it its properties. */
function setUpCache({ id, properties, location }: CacheDefinition, type: TypeName, classes: JavaClasses): Cache {
  const name = typeof type === 'string' ? type : type.name;
  try {
    const cache = (
      typeof type === 'string' ? classes.instantiate(type, 'cache', location, id) : Reflect.construct(type, [id])
    ) as Cache;
    const needed = Object.keys(properties).length > 0 ? [...CACHE_METHODS, 'setProperties' as const] : CACHE_METHODS;
    const missing = needed.filter((method) => typeof cache[method] !== 'function');
    if (missing.length > 0) {
      const detail = `The cache ${name} lacks ${missing.join('(), ')}(). See the Cache interface.`;
      throw new CacheError('INVALID_CACHE', detail, { location });
    }
    cache.setProperties?.({ ...properties });
    return cache;
  } catch (cause) {
    if (cause instanceof MybatisError) throw cause;
    const detail = `The cache ${name} failed to start: ${messageOf(cause)}`;
    throw new CacheError('INVALID_CACHE', detail, { location, cause });
  }
}
