import type { Diagnostics } from '../errors/diagnostics.js';
import type { SourceLocation } from '../errors/source-location.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { Class } from '../support/class.js';
import type { JavaClasses } from '../support/java-classes.js';
import type { Traps } from '../support/traps.js';
import type { TypeName } from '../types/type-name.js';
import type { TypeRegistry } from '../types/type-registry.js';
import type { XmlNode } from '../xml/xml-node.js';
import type { ParameterMapping } from './script.js';
import type { SqlFunction } from './sql-function.js';

/** The settings that affect rendering. */
export interface ScriptSettings {
  readonly substitution: 'safe' | 'raw';
  readonly nullableOnForEach: boolean;
  readonly shrinkWhitespacesInSql: boolean;
}

/** The entity of the `BaseMapper` that a statement belongs to. */
export interface StatementEntity {
  readonly type: Class;
  /** The package wrote the statement. Each of its `#{}` ends in a property of the entity. */
  readonly isGenerated: boolean;
  /** The statement's body, which shows the alias of the entity's table. */
  readonly body: readonly XmlNode[];
}

/** All that is needed to compile one statement's body. */
export interface ScriptOptions {
  /** The statement's full id. */
  readonly statement: string;
  readonly location: SourceLocation;
  readonly settings: ScriptSettings;
  readonly dialect: SqlDialect;
  readonly databaseId: string | undefined;
  readonly types: TypeRegistry;
  /** Holds the static classes that expressions name. */
  readonly classes: JavaClasses;
  /** The user's own, by name without the `$`. */
  readonly sqlFunctions?: Readonly<Record<string, SqlFunction>>;
  /** Its `@Field` declarations apply to the placeholders, also when the parameter is a plain object. */
  readonly parameterType?: TypeName;
  /** What each bare `?` stands for, in order. */
  readonly parameterMap?: readonly ParameterMapping[];
  readonly entity?: StatementEntity | undefined;
  /** It is an update or a delete. */
  readonly changesRows?: boolean;
  readonly diagnostics: Diagnostics;
  readonly traps: Traps;
}
