import type { Diagnostics } from '../errors/diagnostics.js';
import type { StatementCatalog } from '../mapping/model.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { Class } from '../support/class.js';
import type { TypeName } from '../types/type-name.js';
import type { XmlElement } from '../xml/xml-node.js';

/** What a SQL provider is told about its statement. */
export interface ProviderContext {
  /** The statement's full id. */
  readonly statement: string;
  /** The `databaseId` in use, if there is one. */
  readonly databaseId: string | undefined;
}

/**
 * Returns the SQL for one call. `parameter` is the method's only argument, or an object with all of them by name. The
 * result is trusted SQL, so refer to values with `#{}`, and never paste them in.
 * @example
 * const find: SqlProvider<{ id?: number }> = ({ id }) => `select * from book ${id ? 'where id = #{id}' : ''}`;
 */
export type SqlProvider<Parameter = never> = (parameter: Parameter, context: ProviderContext) => string;

/** An element of a mapper file, or one made from decorators. Only the second kind has these extra members. */
export interface MapperElement extends XmlElement {
  /** The attributes that name a type, which may be a class here. */
  readonly types?: Readonly<Record<string, TypeName | undefined>>;
  /** A statement's body, in place of text among the children: SQL, a `<script>` or a provider. */
  readonly sql?: string | SqlProvider;
  /** It is one of the statements of a `BaseMapper`. */
  readonly isGenerated?: boolean;
}

/** What a mapper class needs to declare its elements. */
export interface DeclarationContext {
  readonly databaseId: string | undefined;
  readonly diagnostics: Diagnostics;
}

/** The `@ResultType` of a method whose statement is in a file. */
export interface MethodType {
  /** The statement's full id. */
  readonly id: string;
  readonly type: TypeName;
  /** The method's label. */
  readonly place: string;
  /** The statement is in the namespace of an ancestor. */
  readonly isInherited: boolean;
}

/** A mapper class, as the builder sees it: one more mapper file. */
export interface DecoratedMapper {
  /** A namespace, or the last part of one. */
  readonly namespace: string;
  readonly className: string;
  /** The elements that `<mapper>` would contain. */
  declare(context: DeclarationContext): MapperElement[];
  /** The class that its `BaseMapper` is for, if it has one. */
  readonly entity: Class | undefined;
  /** The elements of its `BaseMapper`, without the statements that the catalog has already. */
  generate(dialect: SqlDialect, catalog: StatementCatalog): MapperElement[];
  resultTypes(catalog: StatementCatalog): MethodType[];
  /** Reports each method that has no statement to run. */
  verify(catalog: StatementCatalog, diagnostics: Diagnostics): void;
}
