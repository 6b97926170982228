import { Diagnostics } from '../../../errors/diagnostics.js';
import type { SourceLocation } from '../../../errors/source-location.js';
import { parseExpression } from '../../../expression/syntax/parse-expression.js';
import type { StatementKind } from '../../../mapping/mapped-statement.js';
import { locator, replaceTokens, splitTokens } from '../../../script/text/delimited.js';
import { parsePlaceholder } from '../../../script/text/placeholder-syntax.js';
import { descendantsOf, type XmlElement } from '../../../xml/xml-node.js';
import { nodesOf } from '../../check/conditions/expression-trees.js';

/** A name as the XML writes it, and where. */
export interface NameUse {
  readonly name: string;
  readonly location: SourceLocation;
}

/** `@com.shop.Status@PAID` or `@com.shop.Texts@isBlank(...)`. `name` is the class. */
export interface StaticUse extends NameUse {
  /** Undefined for `new` and `instanceof`. */
  readonly member: string | undefined;
  readonly isCall: boolean;
}

/** A `<select>`, `<insert>`, `<update>` or `<delete>`. An id occurs once for each `databaseId` that it has. */
export interface XmlStatement {
  /** Without the namespace. */
  readonly id: string;
  readonly kind: StatementKind;
  /** It has a `resultType` or a `resultMap`. */
  readonly hasResultType: boolean;
  /** For its other attributes. */
  readonly element: XmlElement;
}

/** What a mapper file, or the `<script>` of an annotation, needs from the Java sources. */
export interface MapperFacts {
  readonly statements: readonly XmlStatement[];
  /** Each class name or alias in `type`, `resultType`, `parameterType`, `javaType` and `ofType`, also inside `#{}`. */
  readonly types: readonly NameUse[];
  readonly typeHandlers: readonly NameUse[];
  /** The `type` of a `<cache>`. */
  readonly caches: readonly NameUse[];
  readonly statics: readonly StaticUse[];
  /** Each step of a path that an expression or a `#{}` reads: `a.b[0].c` gives `a`, `b` and `c`. */
  readonly readProperties: ReadonlySet<string>;
  /** Each step of a `property` or a `keyProperty`. */
  readonly writtenProperties: ReadonlySet<string>;
  /** The names of the methods that expressions call on objects. */
  readonly methods: ReadonlySet<string>;
  /** `name` is what the `${}` holds. Those that a `<property>` of an `<include>` in this file fills are left out. */
  readonly substitutions: readonly NameUse[];
}

const STATEMENT_KINDS = ['select', 'insert', 'update', 'delete'];
const TYPE_ATTRIBUTES = ['type', 'resultType', 'parameterType', 'javaType', 'ofType'];
const SQL_ATTRIBUTES = ['open', 'close', 'separator', 'prefix', 'suffix'];

/** Reads the facts of a `<mapper>` or a `<script>`. A faulty expression or placeholder gives none. */
export function readMapperFacts(root: XmlElement): MapperFacts {
  const facts = new FactReader();
  for (const node of descendantsOf([root])) {
    if (node.kind === 'text') facts.text(node.text, node.location);
    else facts.element(node);
  }
  const { includeProperties, substitutions, ...rest } = facts;
  return { ...rest, substitutions: substitutions.filter(({ name }) => !includeProperties.has(name)) };
}

class FactReader implements MapperFacts {
  readonly statements: XmlStatement[] = [];
  readonly types: NameUse[] = [];
  readonly typeHandlers: NameUse[] = [];
  readonly caches: NameUse[] = [];
  readonly statics: StaticUse[] = [];
  readonly readProperties = new Set<string>();
  readonly writtenProperties = new Set<string>();
  readonly methods = new Set<string>();
  readonly substitutions: NameUse[] = [];
  readonly includeProperties = new Set<string>();

  element(element: XmlElement): void {
    const { name, attributes, location } = element;
    const { id, resultType, resultMap, property, keyProperty, test, collection, value, type } = attributes;
    if (name === 'cache') return addName(this.caches, type, location);
    if (STATEMENT_KINDS.includes(name) && id !== undefined) {
      const hasResultType = Boolean(resultType?.trim() || resultMap?.trim());
      this.statements.push({
        id: id.slice(id.lastIndexOf('.') + 1),
        kind: name as StatementKind,
        hasResultType,
        element,
      });
    }
    this.#types(attributes, location);
    addSteps(name === 'parameter' ? this.readProperties : this.writtenProperties, property ?? keyProperty);
    // A nested select gets its parameter from `{name=column}`.
    if (attributes.select !== undefined)
      addSteps(this.writtenProperties, attributes.column?.match(/\w+(?=\s*=)/g)?.join());
    const source = test ?? collection ?? (name === 'bind' ? value : undefined);
    if (source !== undefined) this.#expression(source, location);
    for (const key of SQL_ATTRIBUTES) this.text(attributes[key] ?? '', location);
    if (name === 'property') {
      if (value?.trim() !== `\${${attributes.name}}`) this.includeProperties.add(attributes.name ?? '');
      // The value may be the name that a fragment reads.
      addSteps(this.readProperties, value);
      this.text(value ?? '', location);
    }
  }

  text(text: string, start: SourceLocation): void {
    if (!text.includes('{')) return;
    const locateSubstitution = locator(text, start);
    for (const token of splitTokens(text, '${').filter(({ kind }) => kind === 'token')) {
      const location = locateSubstitution(token.start);
      this.substitutions.push({ name: token.text.trim(), location });
      this.#expression(token.text, location);
    }
    const locatePlaceholder = locator(text, start);
    replaceTokens(text, (token, offset) => {
      const content = token.slice(2, -1).replace(/\$\{[^}]*\}/g, '0');
      const attributes = token.startsWith('#') ? new Diagnostics().attempt(() => parsePlaceholder(content)) : undefined;
      addSteps(this.readProperties, attributes?.property);
      this.#types(attributes ?? {}, locatePlaceholder(offset));
      return token;
    });
  }

  #types(attributes: Readonly<Record<string, string | undefined>>, location: SourceLocation): void {
    for (const key of TYPE_ATTRIBUTES) addName(this.types, attributes[key], location);
    addName(this.typeHandlers, attributes.typeHandler, location);
  }

  #expression(source: string, location: SourceLocation): void {
    const tree = new Diagnostics().attempt(() => parseExpression(source.replace(/\$\{[^}]*\}/g, '_')));
    for (const node of tree === undefined ? [] : nodesOf(tree)) {
      if (node.kind === 'property') this.readProperties.add(node.name);
      else if (node.kind === 'call') this.methods.add(node.name);
      else if (node.kind === 'index' && node.index.kind === 'literal' && typeof node.index.value === 'string') {
        this.readProperties.add(node.index.value);
      } else if ('className' in node) {
        const member = node.kind === 'static' ? node.name : undefined;
        this.statics.push({
          name: node.className,
          member,
          isCall: 'args' in node && node.args !== undefined,
          location,
        });
      }
    }
  }
}

function addName(uses: NameUse[], name: string | undefined, location: SourceLocation): void {
  if (name?.trim()) uses.push({ name: name.trim(), location });
}

function addSteps(names: Set<string>, path: string | undefined): void {
  for (const step of path?.match(/[\p{L}_$][\p{L}\p{N}_$]*/gu) ?? []) names.add(step);
}
