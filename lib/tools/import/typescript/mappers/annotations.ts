import { Diagnostics } from '../../../../errors/diagnostics.js';
import { parseXml } from '../../../../xml/parse-xml.js';
import type { XmlElement } from '../../../../xml/xml-node.js';
import { literal } from '../../../generator/print/typescript.js';
import { constantOf } from '../../java/constants.js';
import type { Annotation, Declaration, Expression, TypeDeclaration } from '../../java/syntax.js';
import { readMapperFacts } from '../../project/mapper-facts.js';
import { type Context, locationOf } from '../context.js';
import { type Argument, call, templateText, unlessEmpty } from '../layout.js';
import type { ModuleWriter } from '../module-writer.js';

type Options = Record<string, Argument | undefined>;

const SQL_WIDTH = 70;
const CLAUSE = /^(?:from|where|values|set|left|right|inner|group|order|having|limit|union)$/i;
const DEFAULTS = ['UNDEFINED', 'DEFAULT', 'PREPARED', '-1'];

/** Turns MyBatis's annotations on one method or interface into the decorators that mean the same. */
export class AnnotationPrinter {
  constructor(
    private readonly target: Declaration,
    /** The interface in whose source they stand. */
    private readonly source: TypeDeclaration,
    private readonly writer: ModuleWriter,
    private readonly context: Context,
  ) {}

  /** The annotations of this name, also those inside a container such as `@Select.List`. */
  all(name: RegExp): Annotation[] {
    const { annotations } = this.target;
    return annotations
      .flatMap((each) => (each.name === 'List' ? nested(each, 'value') : each))
      .filter((each) => name.test(each.name));
  }

  /** The SQL in an argument. Undefined if it uses a constant that is not among the sources. */
  sqlText(annotation: Annotation, name = 'value'): string | undefined {
    const parts = this.#sqlParts(annotation, name);
    return parts?.join(' ').trim();
  }

  /** The SQL as a decorator's argument. It also notes what the SQL needs. */
  sql(annotation: Annotation, name = 'value'): Argument | undefined {
    const [parts, text] = [this.#sqlParts(annotation, name), this.sqlText(annotation, name)];
    if (parts === undefined || text === undefined) return undefined;
    this.#noteFacts(text);
    const template = text.includes('\n') ? templateText(text) : undefined;
    if (template !== undefined) return `\`${template}\``;
    const lines = parts.length > 1 && parts.join(' ') === text ? parts.flatMap(wrapped) : wrapped(text);
    return lines.length === 1 ? literal(text) : lines.map(literal);
  }

  /** The second argument of `@Select` and its like. */
  sqlOptions(annotation: Annotation): Options {
    return { ...this.#texts(annotation, 'databaseId'), ...this.#flags(annotation, 'affectData') };
  }

  /** `@Options` and `@SelectKey`, without what has no meaning for this kind of statement. */
  statementDecorators(kind: string): string[] {
    const takesKeys = kind === 'insert' || kind === 'update';
    const selectKeys = takesKeys ? this.all(/^SelectKey$/) : [];
    const options = this.all(/^Options$/).map((each) => ({
      ...(takesKeys && { ...this.#flags(each, 'useGeneratedKeys'), ...this.#texts(each, 'keyProperty', 'keyColumn') }),
      ...(kind === 'select' && {
        ...this.#flags(each, 'useCache'),
        ...this.#numbers(each, 'fetchSize'),
        ...this.#texts(each, 'resultSets'),
      }),
      ...this.#flags(each, 'flushCache'),
      ...this.#numbers(each, 'timeout'),
      ...this.#texts(each, 'statementType', 'databaseId'),
    }));
    const keys = selectKeys.map((each) => ({
      statement: this.sql(each, 'statement') ?? "''",
      ...this.#texts(each, 'keyProperty', 'keyColumn', 'statementType', 'databaseId'),
      ...this.#flags(each, 'before'),
      resultType: this.typeIn(each, 'resultType'),
    }));
    return [
      ...options.flatMap((each) => this.#decorator('Options', unlessEmpty(each))),
      ...keys.flatMap((each) => this.#decorator('SelectKey', each)),
    ];
  }

  /** `@ResultMap`, or else `@Results`, `@ConstructorArgs` and `@TypeDiscriminator`. */
  resultDecorators(): string[] {
    const [resultMap] = this.all(/^ResultMap$/);
    if (resultMap !== undefined) {
      const ids = itemsOf(resultMap, 'value').flatMap(
        (item) => this.context.textOf(item, this.source)?.split(',') ?? [],
      );
      return call(
        `@${this.writer.own('ResultMap')}`,
        ids.map((id) => literal(id.trim())),
        1,
      );
    }
    const [container] = this.all(/^Results$/);
    const results = [...nested(container, 'value'), ...this.all(/^Result$/)].map((each) => this.#result(each));
    const id = container && this.#texts(container, 'id').id;
    const args = this.constructorArguments().map((each) => this.#argument(each));
    const [discriminator] = this.all(/^TypeDiscriminator$/);
    return [
      ...(id || results.length > 0 ? call(`@${this.writer.own('Results')}`, id ? [id, results] : [results], 1) : []),
      ...this.#decorator('ConstructorArgs', args.length > 0 ? args : undefined),
      ...this.#decorator('TypeDiscriminator', discriminator && this.#discriminator(discriminator)),
    ];
  }

  constructorArguments(): Annotation[] {
    return [...nested(this.all(/^ConstructorArgs$/)[0], 'value'), ...this.all(/^Arg$/)];
  }

  /** `@CacheNamespace` and `@CacheNamespaceRef`. */
  cacheDecorators(): string[] {
    const { context, source, writer } = this;
    const [cache] = this.all(/^CacheNamespace$/);
    const [reference] = this.all(/^CacheNamespaceRef$/);
    const owner =
      context.classNameOf(reference, 'value', source) ?? context.textOf(reference?.values.get('name'), source);
    return [
      ...(cache ? call(`@${writer.own('CacheNamespace')}`, [unlessEmpty(this.#cacheOptions(cache))], 0) : []),
      ...(owner ? call(`@${writer.own('CacheNamespaceRef')}`, [literal(owner)], 0) : []),
    ];
  }

  /** The type that an argument names as `X.class`. */
  typeIn(annotation: Annotation, name: string): string | undefined {
    const value = annotation.values.get(name);
    return value?.kind === 'class'
      ? this.writer.typeName(this.context.index.resolve(value.type, this.source))
      : undefined;
  }

  #cacheOptions(cache: Annotation): Options {
    const { context, source } = this;
    const implementation = context.classNameOf(cache, 'implementation', source)?.replace(/.*\bPerpetualCache$/, '');
    if (implementation) context.leave('cache', source, source, implementation);
    const eviction = /(Lru|Fifo|Soft|Weak)Cache$/.exec(context.classNameOf(cache, 'eviction', source) ?? '')?.[1];
    const properties = nested(cache, 'properties').map((each) => this.#texts(each, 'name', 'value'));
    return {
      implementation: implementation ? literal(implementation) : undefined,
      eviction: eviction && literal(eviction.toUpperCase()),
      ...this.#numbers(cache, 'flushInterval', 'size'),
      ...this.#flags(cache, 'readWrite', 'blocking'),
      properties: unlessEmpty(Object.fromEntries(properties.map(({ name = "''", value = "''" }) => [name, value]))),
    };
  }

  #decorator(name: string, argument: Argument | undefined): string[] {
    return argument === undefined ? [] : call(`@${this.writer.own(name)}`, [argument], 1);
  }

  #column(annotation: Annotation): Options {
    const { context, source, target } = this;
    const handler = context.classNameOf(annotation, 'typeHandler', source)?.replace(/.*\bUnknownTypeHandler$/, '');
    if (handler) context.typeHandlers.push({ name: handler, location: locationOf(source, target) });
    return {
      ...this.#texts(annotation, 'column'),
      ...this.#flags(annotation, 'id'),
      javaType: this.typeIn(annotation, 'javaType'),
      ...this.#texts(annotation, 'jdbcType'),
      typeHandler: handler ? literal(handler) : undefined,
    };
  }

  #result(result: Annotation): Options {
    const relation = (name: string): Argument | undefined => {
      const [each] = nested(result, name);
      const fetchType = each && this.#text(each, 'fetchType')?.toLowerCase();
      return (
        each &&
        unlessEmpty({
          ...this.#texts(each, 'select', 'resultMap', 'columnPrefix'),
          fetchType: fetchType && literal(fetchType),
        })
      );
    };
    for (const step of this.#text(result, 'property')?.split('.') ?? []) this.context.annotatedProperties.add(step);
    return {
      ...this.#texts(result, 'property'),
      ...this.#column(result),
      one: relation('one'),
      many: relation('many'),
    };
  }

  #argument(argument: Annotation): Options {
    return {
      ...this.#texts(argument, 'name'),
      ...this.#column(argument),
      ...this.#texts(argument, 'select', 'resultMap', 'columnPrefix'),
    };
  }

  #discriminator(discriminator: Annotation): Options {
    const cases = nested(discriminator, 'cases').map((each) => {
      const results = nested(each, 'results').map((result) => this.#result(result));
      const args = nested(each, 'constructArgs').map((argument) => this.#argument(argument));
      return {
        value: literal(this.context.textOf(each.values.get('value'), this.source) ?? ''),
        type: this.typeIn(each, 'type'),
        results: results.length > 0 ? results : undefined,
        constructArgs: args.length > 0 ? args : undefined,
      };
    });
    return { ...this.#column(discriminator), cases };
  }

  #sqlParts(annotation: Annotation, name: string): string[] | undefined {
    const parts = itemsOf(annotation, name).map((item) => constantOf(item, this.source, this.context.index)?.text);
    return parts.every((part) => part !== undefined) ? parts : undefined;
  }

  #noteFacts(sql: string): void {
    const location = locationOf(this.source, this.target);
    const plain: XmlElement = {
      kind: 'element',
      name: 'script',
      namespace: undefined,
      attributes: {},
      children: [{ kind: 'text', text: sql, location }],
      location,
    };
    const script = sql.startsWith('<script>') ? new Diagnostics().attempt(() => parseXml(sql, location)) : undefined;
    this.context.addSql(sql, readMapperFacts(script ?? plain), location);
  }

  /** Undefined where the argument has its default. */
  #text(annotation: Annotation, name: string): string | undefined {
    const text = this.context.textOf(annotation.values.get(name), this.source);
    return text !== undefined && DEFAULTS.includes(text) ? undefined : text;
  }

  #each(
    annotation: Annotation,
    names: readonly string[],
    print: (text: string) => string | undefined,
  ): Record<string, string | undefined> {
    const texts = names.map((name) => [name, this.#text(annotation, name)] as const);
    return Object.fromEntries(texts.map(([name, text]) => [name, text && print(text)]));
  }

  #texts(annotation: Annotation, ...names: string[]): Record<string, string | undefined> {
    return this.#each(annotation, names, literal);
  }

  #flags(annotation: Annotation, ...names: string[]): Options {
    return this.#each(annotation, names, (text) => String(text.toLowerCase() === 'true'));
  }

  #numbers(annotation: Annotation, ...names: string[]): Options {
    return this.#each(annotation, names, (text) => (Number(text) > 0 ? String(Number(text)) : undefined));
  }
}

function itemsOf(annotation: Annotation | undefined, name: string): readonly Expression[] {
  const value = annotation?.values.get(name);
  return value === undefined ? [] : value.kind === 'array' ? value.items : [value];
}

function nested(annotation: Annotation | undefined, name: string): Annotation[] {
  return itemsOf(annotation, name).flatMap((item) => (item.kind === 'annotation' ? item.annotation : []));
}

/** Lines that give the text again when they are joined by spaces, as a decorator joins them. */
function wrapped(text: string): string[] {
  if (text.length <= SQL_WIDTH) return [text];
  const lines: string[][] = [];
  for (const word of text.split(' ')) {
    const line = lines.at(-1);
    const isFull =
      line !== undefined && word !== '' && (CLAUSE.test(word) || [...line, word].join(' ').length > SQL_WIDTH);
    if (line === undefined || (isFull && line.some((each) => each !== ''))) lines.push([word]);
    else line.push(word);
  }
  return lines.map((words) => words.join(' '));
}
