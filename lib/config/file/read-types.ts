import type { TypeRegistryOptions } from '../../types/type-registry.js';
import type { ConfigFile } from './config-file.js';
import { childrenOf } from './elements.js';

/** A `<package>` needs no entry: a class goes by its simple name, and a handler states its own type. */
export function readTypes(file: ConfigFile): Pick<TypeRegistryOptions, 'declaredAliases' | 'declaredHandlers'> {
  return {
    declaredAliases: childrenOf(file.section('typeAliases'), 'typeAlias').map(({ attributes }) => ({
      alias: attributes['alias'],
      type: attributes['type']!,
    })),
    declaredHandlers: childrenOf(file.section('typeHandlers'), 'typeHandler').map(({ attributes, location }) => ({
      handler: attributes['handler']!,
      javaType: attributes['javaType'],
      jdbcType: attributes['jdbcType'],
      location,
    })),
  };
}
