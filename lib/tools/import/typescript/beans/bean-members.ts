import { capitalized } from '../../../generator/plan/names.js';
import type { Lines } from '../../../generator/print/typescript.js';
import { type BoundType, type JavaType, namedType, typeOf } from '../../java/java-index.js';
import { constructorsOf, instanceFields, instanceMethods, plainFieldOf, propertyOf } from '../../java/properties.js';
import type { Method, TypeDeclaration } from '../../java/syntax.js';
import { Translator } from '../code/expressions.js';
import { Functions } from '../code/functions.js';
import type { Callee, Members, Scope } from '../code/scope.js';
import { BodyTranslator, variableOf } from '../code/statements.js';
import { attempt, giveUp, notNull, operand, type Value, valueOf } from '../code/value.js';
import type { Context } from '../context.js';
import type { ModuleWriter } from '../module-writer.js';
import { memberName } from '../modules.js';
import { isPrimitive } from '../type-kinds.js';
import { fieldTableOf, memberNameOf, valuesOf } from './enum-file.js';

/** A method that the written class has. */
export interface WrittenMethod {
  readonly name: string;
  readonly parameters: readonly Value[];
  /** Undefined for `void`. */
  readonly returns: JavaType | undefined;
  readonly isNullable: boolean;
  readonly body: Lines;
  readonly isOverride: boolean;
}

const OF_EVERY_OBJECT = /^(?:toString|equals|hashCode|clone|valueOf|then|toJSON|constructor|hasOwnProperty)$/;

/** The type of `this` in a class: its own type parameters stay as they are. */
export function selfOf(type: TypeDeclaration): JavaType {
  return {
    ...typeOf(type),
    arguments: type.typeParameters.map(({ name }) => ({ ...namedType(name), isVariable: true })),
  };
}

/** Decides what each method of a bean becomes. Methods call each other, so each is translated when it is first needed. */
export class BeanMembers implements Members {
  readonly #methods = new Map<TypeDeclaration, readonly Method[]>();
  readonly #functions = new Map<ModuleWriter, Functions>();
  readonly #plainFields = new Map<Method, string | undefined>();
  readonly #written = new Map<Method, WrittenMethod | undefined>();

  constructor(private readonly context: Context) {}

  /** The methods of a class. Of setters with one name, MyBatis takes the one that fits the property. */
  methodsOf(type: TypeDeclaration): readonly Method[] {
    if (!this.#methods.has(type)) {
      const all = instanceMethods(type);
      const fits = (method: Method): boolean => {
        const property = propertyOf(method);
        const getter = all.find((other) => other.parameters.length === 0 && propertyOf(other) === property);
        const wanted = getter?.returnType ?? type.fields.find(({ name }) => name === property)?.type;
        return property !== undefined && (method.parameters[0]?.type ?? wanted)?.name === wanted?.name;
      };
      const isChosen = (method: Method): boolean => {
        const namesakes = all.filter(({ name }) => name === method.name);
        return namesakes.length === 1 || namesakes.find(fits) === method;
      };
      this.#methods.set(type, all.filter(isChosen));
    }
    return this.#methods.get(type)!;
  }

  fieldType(owner: JavaType, name: string): JavaType | undefined {
    for (const { declaration, bindings } of this.context.index.hierarchyOf(owner)) {
      const field = instanceFields(declaration).find((each) => each.name === name);
      if (field !== undefined) return this.context.index.resolve(field.type, declaration, bindings);
    }
    return undefined;
  }

  callee(owner: JavaType, name: string, size: number): Callee | undefined {
    const [method, bound] = this.#find(this.context.index.hierarchyOf(owner), name) ?? [];
    if (method === undefined || method.parameters.length !== size) return undefined;
    const { declaration, bindings } = bound!;
    const field = this.plainField(method, declaration);
    if (field !== undefined) return { kind: 'field', name: field };
    const written = this.written(method, declaration);
    if (written === undefined) return undefined;
    const { index } = this.context;
    const parameters = method.parameters.map(({ type }) => index.resolve(type, declaration, bindings));
    const returns = written.returns ? index.resolve(method.returnType, declaration, bindings) : namedType('void');
    return { kind: 'method', name: written.name, parameters, returns, isNullable: written.isNullable };
  }

  function(method: Method, owner: TypeDeclaration, caller: Scope): Callee | undefined {
    const { writer } = caller;
    if (!this.#functions.has(writer)) this.#functions.set(writer, new Functions(writer));
    return this.#functions.get(writer)!.of(method, owner, caller);
  }

  ofEnum(member: Value, field: string | undefined, writer: ModuleWriter): Value {
    const type = member.type.declaration!;
    const code = operand(notNull(member));
    const name = memberNameOf(code, type, writer, this.context) ?? giveUp();
    if (field === undefined) return valueOf(name === code ? `String(${code})` : name, 'String');
    if (valuesOf(type, field, this.context) === undefined) giveUp();
    const table = writer.beside(type, fieldTableOf(type, this.context));
    const key = name === code ? code : `${name} as keyof typeof ${writer.value(type)}`;
    const result = this.fieldType(member.type, field)!;
    return { ...valueOf(`${table}[${key}].${memberName(field)}`, result), isNullable: !isPrimitive(result) };
  }

  hasDefaultConstructor(type: TypeDeclaration): boolean {
    return constructorsOf(type).some(({ parameters }) => parameters.length === 0);
  }

  /** The field that a method does nothing but read or write. */
  plainField(method: Method, owner: TypeDeclaration): string | undefined {
    if (!this.#plainFields.has(method)) {
      const name = plainFieldOf(method);
      this.#plainFields.set(method, name !== undefined && this.fieldType(selfOf(owner), name) ? name : undefined);
    }
    return this.#plainFields.get(method);
  }

  /** Undefined for a method that the class does not need, or that can't be translated. */
  written(method: Method, owner: TypeDeclaration): WrittenMethod | undefined {
    if (!this.#written.has(method)) {
      // A method that comes to call itself is given up.
      this.#written.set(method, undefined);
      if (this.isNeeded(method, owner))
        this.#written.set(
          method,
          attempt(() => this.#translate(method, owner)),
        );
    }
    return this.#written.get(method);
  }

  /** A plain accessor is needed only where MyBatis knows its field by another name, or where it overrides one that is not. */
  isNeeded(method: Method, owner: TypeDeclaration): boolean {
    if (method.body === undefined || method.typeParameters.length > 0 || OF_EVERY_OBJECT.test(method.name))
      return false;
    const property = propertyOf(method);
    const field = this.plainField(method, owner);
    if (field !== undefined && this.#overridden(method, owner) !== undefined) return true;
    if (property === undefined) {
      return field !== method.name && (method.modifiers.includes('private') || this.context.uses(method.name));
    }
    if (field === undefined || this.skipsNull(method)) return true;
    return field.toLowerCase() !== property.toLowerCase() || (field !== property && this.context.uses(property));
  }

  /** With `callSettersOnNulls`, MyBatis still passes no null to a primitive, so its setter must refuse one here. */
  skipsNull(method: Method): boolean {
    const type = propertyOf(method) === undefined ? undefined : method.parameters[0]?.type;
    const setsNulls = this.context.project.settings.settings.get('callSettersOnNulls') !== false;
    return setsNulls && type?.dimensions === 0 && isPrimitive(namedType(type.name));
  }

  /** The name of a method in the written class, where a field may have its Java name. */
  nameOf(method: Method, owner: TypeDeclaration): string | undefined {
    const property = method.parameters.length === 0 ? propertyOf(method) : undefined;
    const names = [method.name, ...(property ? [`get${capitalized(property)}`] : [])];
    return names.map(memberName).find((name) => this.fieldType(selfOf(owner), name) === undefined);
  }

  /** A translator for code in the source of `source` that becomes part of the class `owner`. */
  translator(owner: TypeDeclaration, variables: ReadonlyMap<string, Value> = new Map(), source = owner): Translator {
    const { index } = this.context;
    const writer = this.context.writerOf(owner);
    return new Translator({ index, members: this, writer, source, self: selfOf(owner), variables, nulls: new Map() });
  }

  /** A type that is written in the class, whose type parameters stay as they are. */
  resolve(type: Method['returnType'], owner: TypeDeclaration): JavaType {
    const { index } = this.context;
    return index.resolve(type, owner, index.bound(owner, selfOf(owner).arguments).bindings);
  }

  #find(hierarchy: readonly BoundType[], name: string): [Method, BoundType] | undefined {
    for (const bound of hierarchy) {
      const method = this.methodsOf(bound.declaration).find((each) => each.name === name);
      if (method !== undefined) return [method, bound];
    }
    return undefined;
  }

  /** The written method of an ancestor that has the same name. */
  #overridden({ name }: Method, owner: TypeDeclaration): WrittenMethod | undefined {
    const ancestors = this.context.index.hierarchyOf(selfOf(owner)).slice(1);
    const found = ancestors.map((bound) => this.#find([bound], name));
    return found.map((each) => each && this.written(each[0], each[1].declaration)).find((each) => each !== undefined);
  }

  #translate(method: Method, owner: TypeDeclaration): WrittenMethod | undefined {
    const name = this.nameOf(method, owner);
    const parameters = method.parameters.map((each) => variableOf(each.name, this.resolve(each.type, owner)));
    const isSetter = parameters.length === 1 && propertyOf(method) !== undefined;
    const returns = isSetter || method.returnType.name === 'void' ? undefined : this.resolve(method.returnType, owner);
    const overridden = this.#overridden(method, owner);
    const writer = this.context.writerOf(owner);
    const signatureOf = (types: readonly Value[], result: JavaType | undefined): string =>
      [...types.map(({ type }) => writer.nullable(type)), result && writer.type(result)].join();
    const isUnfit =
      overridden && signatureOf(overridden.parameters, overridden.returns) !== signatureOf(parameters, returns);
    if (name === undefined || isUnfit) return undefined;
    const variables = new Map(method.parameters.map((each, position) => [each.name, parameters[position]!]));
    const translator = new BodyTranslator(returns, overridden?.isNullable === false);
    const body = translator.body(method.body!(), this.translator(owner, variables));
    return {
      name,
      parameters,
      returns,
      isNullable: translator.mayReturnNull,
      body,
      isOverride: overridden !== undefined,
    };
  }
}
