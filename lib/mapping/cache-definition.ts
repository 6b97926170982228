import type { SourceLocation } from '../errors/source-location.js';
import type { TypeName } from '../types/type-name.js';

/** A `<cache>`. Namespaces that `<cache-ref>` to it share the object. */
export interface CacheDefinition {
  /** The namespace that declares it. */
  readonly id: string;
  readonly type: TypeName | undefined;
  readonly eviction: string | undefined;
  readonly size: number | undefined;
  /** In milliseconds. */
  readonly flushInterval: number | undefined;
  readonly readOnly: boolean;
  readonly blocking: boolean;
  readonly properties: Readonly<Record<string, string>>;
  readonly location: SourceLocation;
}
