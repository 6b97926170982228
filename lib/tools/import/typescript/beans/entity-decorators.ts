import { snakeCase } from '../../../../crud/sql-names.js';
import { literal } from '../../../generator/print/typescript.js';
import { type JavaType, typeOf } from '../../java/java-index.js';
import { type Annotation, annotationOf, type TypeDeclaration, type Variable } from '../../java/syntax.js';
import { type Context, locationOf } from '../context.js';
import { type Argument, call, unlessEmpty } from '../layout.js';
import { kindOf } from '../type-kinds.js';

const ID_TYPES = new Map(
  Object.entries({
    AUTO: 'AUTO',
    INPUT: 'INPUT',
    UUID: 'ASSIGN_UUID',
    ASSIGN_UUID: 'ASSIGN_UUID',
    0: 'AUTO',
    1: 'INPUT',
  }),
);
const STRATEGIES = new Map(
  Object.entries({ IGNORED: 'ALWAYS', ALWAYS: 'ALWAYS', NEVER: 'NEVER', NOT_NULL: 'NOT_NULL', NOT_EMPTY: 'NOT_NULL' }),
);

/** Prints MyBatis-Plus's annotations, with its defaults spelt out where those of `BaseMapper` differ. */
export class EntityDecorators {
  /** The entities that have this class's fields: itself, or its subclasses. */
  readonly #entities: readonly TypeDeclaration[];

  constructor(
    private readonly type: TypeDeclaration,
    private readonly context: Context,
  ) {
    this.#entities = context.entitiesWith(type);
  }

  /** `@TableName`. */
  ofClass(): string[] {
    const { type, context } = this;
    if (!context.entities.has(type)) return [];
    const owner = this.#hierarchyOf(type).find((each) => annotationOf(each, 'TableName')) ?? type;
    const annotation = annotationOf(owner, 'TableName');
    const text = (name: string): string | undefined => context.textOf(annotation?.values.get(name), owner);
    const prefix =
      text('value') === undefined || text('keepGlobalPrefix') === 'true' ? (this.#global('tableprefix') ?? '') : '';
    const derived =
      this.#global('tableunderline') === 'false'
        ? type.name.replace(/^./, (first) => first.toLowerCase())
        : underlined(type.name);
    const excluded = annotation?.values.get('excludeProperty');
    const items = excluded?.kind === 'array' ? excluded.items : excluded && [excluded];
    const schema = text('schema') ?? this.#global('schema');
    const options = {
      schema: schema && literal(schema),
      excludeProperty: items?.map((item) => literal(context.textOf(item, owner) ?? '')),
      // Java can't tell a null from a property that was not set, so it writes neither.
      insertStrategy: strategyOf(this.#global('insertstrategy')) ?? "'NOT_NULL'",
      updateStrategy: strategyOf(this.#global('updatestrategy')) ?? "'NOT_NULL'",
    };
    return this.#decorator('TableName', prefix + (text('value') ?? derived), options, 0);
  }

  /** The decorators of a field, besides `@Field`. */
  ofField(field: Variable, type: JavaType): string[] {
    if (this.#entities.length === 0) return [];
    const annotation = annotationOf(field, 'TableField');
    if (field.modifiers.includes('transient') || this.#text(annotation, 'exist') === 'false') {
      return this.#decorator('TableField', undefined, { exist: 'false' });
    }
    const id = annotationOf(field, 'TableId');
    const isCamelCase = this.context.project.settings.settings.get('mapUnderscoreToCamelCase') !== false;
    const stated =
      this.#text(id, 'value') ?? this.#text(annotation, 'value') ?? (isCamelCase ? underlined(field.name) : field.name);
    const column = stated === snakeCase(field.name) ? undefined : stated;
    if (id !== undefined || (field.name === 'id' && !this.#anyField('TableId')))
      return this.#decorator('TableId', column, { type: this.#idType(id) });
    const options = {
      select: this.#text(annotation, 'select') === 'false' ? 'false' : undefined,
      insertStrategy: strategyOf(this.#text(annotation, 'insertStrategy')),
      updateStrategy: strategyOf(this.#text(annotation, 'updateStrategy')),
    };
    return [
      ...(column !== undefined || unlessEmpty(options) ? this.#decorator('TableField', column, options) : []),
      ...(annotationOf(field, 'Version') ? this.#version(field, type) : []),
      ...this.#logic(field, type),
    ];
  }

  /** The handler that `@TableField` names for a field. */
  typeHandlerOf(field: Variable): string | undefined {
    const { context, type } = this;
    const name = context.classNameOf(annotationOf(field, 'TableField'), 'typeHandler', type);
    if (name !== undefined) context.typeHandlers.push({ name, location: locationOf(type, field) });
    return name;
  }

  #version(field: Variable, type: JavaType): string[] {
    const { kind } = kindOf(type, this.context.index);
    if (kind === 'int' || kind === 'long') return this.#decorator('Version', undefined, {});
    this.context.leave(
      'type',
      this.type,
      field,
      `${this.type.name}.${field.name} is no whole number, so it has lost its @Version`,
    );
    return [];
  }

  #logic(field: Variable, type: JavaType): string[] {
    const annotation = annotationOf(field, 'TableLogic');
    const isGlobal = field.name === this.#global('logicdeletefield') && !this.#anyField('TableLogic');
    if (annotation === undefined && !isGlobal) return [];
    const { kind } = kindOf(type, this.context.index);
    const print = (text: string, isDeleted: boolean): string | undefined => {
      if (/^null$/i.test(text)) return 'null';
      if (kind === 'string' && /^[\p{L}\p{N} _.:-]*$/u.test(text)) return literal(text);
      if (/^(?:true|false)$/i.test(text)) return text.toLowerCase();
      if (/^-?\d{1,15}$/.test(text)) return Number(text) === Number(isDeleted) ? undefined : String(Number(text));
      const isQuoted = /^'[\p{L}\p{N} _.:-]*'$/u.test(text);
      return isQuoted || !isDeleted
        ? literal(text.replace(/^'|'$/g, ''))
        : `${this.context.writerOf(this.type).own('raw')}(${literal(text)})`;
    };
    return this.#decorator('TableLogic', undefined, {
      value: print(this.#text(annotation, 'value') ?? this.#global('logicnotdeletevalue') ?? '0', false),
      delval: print(this.#text(annotation, 'delval') ?? this.#global('logicdeletevalue') ?? '1', true),
    });
  }

  #idType(id: Annotation | undefined): string | undefined {
    const own = this.#text(id, 'type');
    const name = own === undefined || own === 'NONE' ? this.#global('idtype')?.toUpperCase().replaceAll('-', '_') : own;
    const type = ID_TYPES.get(name === 'NONE' ? 'INPUT' : (name ?? '')) ?? 'ASSIGN_ID';
    return type === 'AUTO' ? undefined : literal(type);
  }

  #anyField(annotation: string): boolean {
    return this.#entities.some((entity) =>
      this.#hierarchyOf(entity).some(({ fields }) => fields.some((field) => annotationOf(field, annotation))),
    );
  }

  #hierarchyOf(type: TypeDeclaration): TypeDeclaration[] {
    return this.context.index.hierarchyOf(typeOf(type)).map(({ declaration }) => declaration);
  }

  #decorator(
    name: string,
    first: string | undefined,
    options: Record<string, Argument | undefined>,
    depth = 1,
  ): string[] {
    const args = [...(first === undefined ? [] : [literal(first)]), unlessEmpty(options)];
    return call(`@${this.context.writerOf(this.type).own(name)}`, args, depth);
  }

  #text(annotation: Annotation | undefined, name: string): string | undefined {
    return this.context.textOf(annotation?.values.get(name), this.type);
  }

  #global(key: string): string | undefined {
    return this.context.project.settings.dbConfig.get(key) || undefined;
  }
}

function strategyOf(name: string | undefined): string | undefined {
  const strategy = STRATEGIES.get(name?.toUpperCase().replaceAll('-', '_') ?? '');
  return strategy && literal(strategy);
}

/** As MyBatis-Plus has it: `userID` gives `user_i_d`. */
function underlined(name: string): string {
  return name.replaceAll(/(?<!^)\p{Lu}/gu, '_$&').toLowerCase();
}
