import { fits, type Lines, literal, paragraphs } from '../../../generator/print/typescript.js';
import type { JavaType } from '../../java/java-index.js';
import { instanceFields, propertyOf } from '../../java/properties.js';
import type { Method, TypeDeclaration, Variable } from '../../java/syntax.js';
import { attempt } from '../code/value.js';
import type { Context } from '../context.js';
import { braced, call, commentOf, failure, method } from '../layout.js';
import type { ModuleWriter } from '../module-writer.js';
import { memberName } from '../modules.js';
import { isLibraryType, kindOf, zeroOf } from '../type-kinds.js';
import { type BeanMembers, selfOf, type WrittenMethod } from './bean-members.js';
import { ConstructorPrinter } from './constructor.js';
import { EntityDecorators } from './entity-decorators.js';
import { printStaticMembers } from './static-members.js';

/** Prints the class of a bean or a record. */
export class BeanPrinter {
  readonly #writer: ModuleWriter;
  readonly #parent: JavaType | undefined;
  readonly #entity: EntityDecorators;

  constructor(
    private readonly type: TypeDeclaration,
    private readonly members: BeanMembers,
    private readonly context: Context,
  ) {
    this.#writer = context.writerOf(type);
    this.#entity = new EntityDecorators(type, context);
    this.#parent = type.superclass && members.resolve(type.superclass, type);
  }

  print(): string[] {
    const { type, members, context } = this;
    const parameters = type.typeParameters.map(({ name }) => `${name} = unknown`).join(', ');
    const head = `export class ${this.#writer.name}${parameters && `<${parameters}>`}${this.#extendsClause()}`;
    const body = paragraphs([
      printStaticMembers(type, members, context),
      spaced([...this.#narrowedFields(), ...instanceFields(type).map((field) => this.field(field))]),
      new ConstructorPrinter(type, members, context).print(),
      ...members.methodsOf(type).map((each) => this.#method(each)),
    ]);
    return [...commentOf(type), ...this.#entity.ofClass(), ...braced(head, body)];
  }

  /** A property with its initial value. */
  field(field: Variable): string[] {
    const { type: owner, members, context } = this;
    const type = members.resolve(field.type, owner);
    const { initializer } = field;
    const initial = initializer && attempt(() => members.translator(owner).as(type, initializer).code);
    const label = `${owner.name}.${field.name}`;
    if (initializer && initial === undefined) {
      context.leave(
        'type',
        owner,
        field,
        `The initial value of ${label} was not translated`,
        `It starts as ${zeroOf(type)}.`,
      );
    }
    if (memberName(field.name) !== field.name)
      context.leave('type', owner, field, `${label} is named ${memberName(field.name)}`);
    const hidden = this.#parent && members.fieldType(this.#parent, field.name);
    const text = this.#writer.nullable(type);
    // Java has two fields where a subclass repeats a name. Here they are one, which no other type fits.
    const fitting = hidden && ![text, 'unknown'].includes(this.#writer.nullable(hidden)) ? 'any' : text;
    const property = `${hidden ? 'override ' : ''}${memberName(field.name)}: ${fitting} = ${initial ?? zeroOf(type)};`;
    const decorators = [
      ...this.#entity.ofField(field, type),
      ...this.#fieldDecorator(type, this.#entity.typeHandlerOf(field)),
    ];
    return [...commentOf(field), ...decorated(decorators, property)];
  }

  #extendsClause(): string {
    const parent = this.#parent;
    if (parent?.declaration)
      return ` extends ${this.#writer.value(parent.declaration)}${this.#writer.typeArguments(parent)}`;
    if (parent !== undefined && !isLibraryType(parent, 'Object', 'Model')) {
      const what = `${this.type.name} extends ${parent.name}, which is not among the sources`;
      this.context.leave('type', this.type, this.type, what, 'Add the properties that it inherits.');
    }
    return '';
  }

  /** An inherited field of a type such as `T` is declared again, so that its column is converted. */
  #narrowedFields(): string[][] {
    const { members, context } = this;
    const parent = this.#parent?.declaration;
    if (parent === undefined || parent.typeParameters.length === 0) return [];
    const own = new Set(instanceFields(this.type).map(({ name }) => name));
    const inherited = context.index
      .hierarchyOf(selfOf(parent))
      .flatMap(({ declaration }) => instanceFields(declaration));
    return inherited.flatMap(({ name, initializer }) => {
      const [general, type] = [members.fieldType(selfOf(parent), name)!, members.fieldType(this.#parent!, name)!];
      const isOpen = ({ isVariable, arguments: given }: JavaType): boolean => isVariable ?? given.some(isOpen);
      const isList = kindOf(type, context.index).kind === 'list';
      if (own.has(name) || !isOpen(general) || isOpen(type) || !(general.isVariable || isList)) return [];
      own.add(name);
      if (this.#writer.fieldType(type) === undefined || (initializer && !isList)) return [];
      const property = `override ${memberName(name)}: ${this.#writer.nullable(type)} = ${initializer ? '[]' : 'null'};`;
      return [decorated(this.#fieldDecorator(type), property)];
    });
  }

  #fieldDecorator(type: JavaType | undefined, typeHandler?: string): string[] {
    const options = typeHandler === undefined ? undefined : { typeHandler: literal(typeHandler) };
    return call(`@${this.#writer.own('Field')}`, [type && this.#writer.fieldType(type), options], 1);
  }

  #method(source: Method): string[] {
    const { type, members } = this;
    const written = members.written(source, type);
    if (written === undefined) return members.isNeeded(source, type) ? this.#leftOver(source) : [];
    const skipsNull = members.skipsNull(source);
    const parameters = written.parameters.map(
      (each) => `${each.code}: ${this.#writer.nullable(each.type)}${skipsNull ? ' | null' : ''}`,
    );
    const guard = skipsNull ? [`if (${written.parameters[0]!.code} === null) return;`] : [];
    const { returns, isNullable, isOverride, name, body } = written;
    const result = returns ? (isNullable ? this.#writer.nullable(returns) : this.#writer.type(returns)) : 'void';
    return [
      ...commentOf(source),
      ...this.#accessorDecorator(source, written),
      ...method(`${isOverride ? 'override ' : ''}${name}`, parameters, result, [...guard, ...body]),
    ];
  }

  /** Statements find a getter by its name alone, unless a field stands in its way or results are added to its list. */
  #accessorDecorator(source: Method, { parameters: [parameter] }: WrittenMethod): string[] {
    const property = propertyOf(source);
    if (property === undefined) return [];
    const field = this.members.fieldType(selfOf(this.type), property);
    if (parameter !== undefined) {
      const isAsField = field && this.#writer.fieldType(field) === this.#writer.fieldType(parameter.type);
      return this.#fieldDecorator(isAsField ? undefined : parameter.type);
    }
    const hasSetter = this.members
      .methodsOf(this.type)
      .some((each) => each !== source && propertyOf(each) === property);
    return field || hasSetter ? this.#fieldDecorator(undefined) : [];
  }

  /** An accessor that was not translated leaves its field to stand in. One that has no field fails when it is used. */
  #leftOver(source: Method): string[] {
    const { type, members, context } = this;
    const property = propertyOf(source);
    const label = `${type.name}.${source.name}()`;
    // An expression reads a method like a property only if it has no parameters.
    const isNamed = source.parameters.length === 0 ? context.uses(source.name) : context.calls(source.name);
    const isCalled = isNamed && !members.fieldType(selfOf(type), source.name);
    const isUsed = isCalled || (property !== undefined && context.uses(property));
    const isSetter = property !== undefined && source.parameters.length === 1;
    if (property !== undefined && members.fieldType(selfOf(type), property)) {
      const todo = `Statements ${isSetter ? 'set' : 'read'} the field directly.`;
      if (isUsed || isSetter) context.leave('type', type, source, `${label} was not translated`, todo);
      return [];
    }
    const name = members.nameOf(source, type);
    if (!isUsed || name === undefined || source.modifiers.includes('private')) return [];
    context.leave('type', type, source, `${label} was not translated`, 'A statement that uses it fails.');
    const isInherited =
      this.#parent && members.callee(this.#parent, source.name, source.parameters.length)?.kind === 'method';
    const parameters = source.parameters.map((each) => `_${memberName(each.name)}: unknown`);
    const decorator = isSetter ? this.#fieldDecorator(undefined) : [];
    // A subclass may have a translated method of this name, whose result must fit.
    const result = isSetter ? 'void' : isInherited ? 'never' : 'unknown';
    return [...commentOf(source), ...decorator, ...method(name, parameters, result, failure(label, 2))];
  }
}

/** A decorator stands on the line of its property where both fit. */
function decorated(decorators: Lines, property: string): string[] {
  const line = `${decorators[0]!} ${property}`;
  return decorators.length === 1 && fits(line, 1) ? [line] : [...decorators, property];
}

/** Properties stand close together unless one has several lines. */
function spaced(properties: readonly Lines[]): string[] {
  return properties.some((lines) => lines.length > 1) ? paragraphs(properties) : properties.flat();
}
