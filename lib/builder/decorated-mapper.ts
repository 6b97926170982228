import type { Diagnostics } from '../errors/diagnostics.js';
import type { StatementCatalog } from '../mapping/model.js';
import type { TypeName } from '../types/type-name.js';
import type { XmlElement } from '../xml/xml-node.js';

export interface ProviderContext {
  /** The statement's full id. */
  readonly statement: string;
  readonly databaseId: string | undefined;
}

/** Makes the SQL of each call. `parameter` is the method's only argument, or an object with all of them by name. */
export type SqlProvider<Parameter = never> = (parameter: Parameter, context: ProviderContext) => string;

/** An element of a mapper file, or one that decorators stand for. Only those hold what XML can't. */
export interface MapperElement extends XmlElement {
  /** The attributes that name a type, which may be a class here. */
  readonly types?: Readonly<Record<string, TypeName | undefined>>;
  /** A statement's body, in place of text among the children: SQL, a `<script>` or a provider. */
  readonly sql?: string | SqlProvider;
}

export interface DeclarationContext {
  readonly databaseId: string | undefined;
  readonly diagnostics: Diagnostics;
}

/** A mapper class, as the builder sees it: one more mapper file. */
export interface DecoratedMapper {
  /** A namespace, or the last part of one. */
  readonly namespace: string;
  readonly className: string;
  /** What would stand inside `<mapper>`. */
  declare(context: DeclarationContext): MapperElement[];
  /** Reports each method that has no statement to run. */
  verify(catalog: StatementCatalog, diagnostics: Diagnostics): void;
}
