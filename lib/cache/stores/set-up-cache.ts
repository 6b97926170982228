import { CacheError } from '../../errors/cache-error.js';
import { messageOf, MybatisError } from '../../errors/mybatis-error.js';
import type { CacheDefinition } from '../../mapping/cache-definition.js';
import type { JavaClasses } from '../../support/java-classes.js';
import type { TypeName } from '../../types/type-name.js';
import type { Cache } from '../cache.js';

const METHODS = ['getObject', 'putObject', 'clear'] as const;

/** Makes the user's own cache for a namespace, checks it, and gives it its properties. */
export function setUpCache({ id, properties, location }: CacheDefinition, type: TypeName, classes: JavaClasses): Cache {
  const name = typeof type === 'string' ? type : type.name;
  try {
    const cache = (
      typeof type === 'string' ? classes.instantiate(type, 'cache', location, id) : Reflect.construct(type, [id])
    ) as Cache;
    const needed = Object.keys(properties).length > 0 ? [...METHODS, 'setProperties' as const] : METHODS;
    const missing = needed.filter((method) => typeof cache[method] !== 'function');
    if (missing.length > 0) {
      const detail = `The cache ${name} lacks ${missing.join('(), ')}(). See the Cache interface.`;
      throw new CacheError('INVALID_CACHE', detail, { location });
    }
    cache.setProperties?.({ ...properties });
    return cache;
  } catch (cause) {
    if (cause instanceof MybatisError) throw cause;
    throw new CacheError('INVALID_CACHE', `The cache ${name} failed to start: ${messageOf(cause)}`, {
      location,
      cause,
    });
  }
}
