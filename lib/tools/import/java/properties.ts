// A class's accessors and constructors as MyBatis sees them, with those that Lombok and records add.
import { propertyOfAccessor } from '../../../support/accessors.js';
import {
  annotationOf,
  type Block,
  type EnumConstant,
  type Expression,
  isStatic,
  type Method,
  type TypeDeclaration,
  type Variable,
} from './syntax.js';

const VOID = { name: 'void', arguments: [], dimensions: 0 };

/** The fields of an instance, without those that it inherits. */
export function instanceFields({ fields }: TypeDeclaration): Variable[] {
  return fields.filter((field) => !isStatic(field));
}

/** The property that a getter or a setter stands for: `name` for `getName`, and `URL` for `getURL`. */
export function propertyOf({ name, parameters, returnType }: Method): string | undefined {
  const prefix =
    parameters.length === 1
      ? /^set/
      : parameters.length === 0 && returnType.name !== 'void'
        ? /^(?:get|is)/
        : undefined;
  return prefix?.test(name) ? propertyOfAccessor(name) : undefined;
}

/** The field that a method does nothing but return or assign. */
export function plainFieldOf(method: Method): string | undefined {
  const [first, second, third] = method.body?.() ?? [];
  const [parameter, other] = method.parameters;
  if (parameter === undefined) return first?.kind === 'return' && first.value ? fieldIn(first.value) : undefined;
  const isChained = second?.kind === 'return' && second.value?.kind === 'name' && second.value.name === 'this';
  if (other || third || (second && !isChained) || first?.kind !== 'assign') return undefined;
  const isHidden = first.target.kind === 'name' && first.target.name === parameter.name;
  return first.value.kind === 'name' && first.value.name === parameter.name && !isHidden
    ? fieldIn(first.target)
    : undefined;
}

function fieldIn(expression: Expression): string | undefined {
  if (expression.kind === 'name') return expression.name;
  const isOwn = expression.kind === 'member' && expression.target.kind === 'name' && expression.target.name === 'this';
  return isOwn ? expression.name : undefined;
}

/** The instance methods that a class declares, and the accessors that it gets from Lombok or for being a record. */
export function instanceMethods(type: TypeDeclaration): Method[] {
  const declared = type.methods.filter((method) => !isStatic(method));
  const isDeclared = ({ name, parameters }: Method): boolean =>
    declared.some(
      (other) => other.name.toLowerCase() === name.toLowerCase() && other.parameters.length === parameters.length,
    );
  const added = instanceFields(type).flatMap((field) => accessorsOf(field, type));
  return [...declared, ...added.filter((method) => !isDeclared(method))];
}

function accessorsOf(field: Variable, type: TypeDeclaration): Method[] {
  const isFlag = field.type.name === 'boolean' && field.type.dimensions === 0;
  const stem = isFlag ? field.name.replace(/^is(?=\P{Ll})/u, '') : field.name;
  const suffix = stem.charAt(0).toUpperCase() + stem.slice(1);
  const has = (...names: string[]): boolean => Boolean(annotationOf(field, ...names) ?? annotationOf(type, ...names));
  const getter = (name: string): Method => ({
    ...methodOf(field, name, [], [{ kind: 'return', value: own(field) }]),
    returnType: field.type,
  });
  return [
    ...(type.kind === 'record' ? [getter(field.name)] : []),
    ...(has('Data', 'Getter') || annotationOf(type, 'Value') ? [getter((isFlag ? 'is' : 'get') + suffix)] : []),
    ...(has('Data', 'Setter') ? [methodOf(field, `set${suffix}`, [field], [assignment(field)])] : []),
  ];
}

/** The constructors of a class, whether it declares them or not. */
export function constructorsOf(type: TypeDeclaration): Method[] {
  const has = (...names: string[]): boolean => annotationOf(type, ...names) !== undefined;
  const isFinal = (field: Variable): boolean => has('Value') || field.modifiers.includes('final');
  const all = instanceFields(type).filter(
    (field) => !isFinal(field) || !field.initializer || annotationOf(field, 'Default'),
  );
  const required = all.filter((field) => !field.initializer && (isFinal(field) || annotationOf(field, 'NonNull')));
  const over = (fields: readonly Variable[]): Method => methodOf(type, type.name, fields, fields.map(assignment));
  const stated = [
    ...type.constructors,
    ...(has('NoArgsConstructor') ? [over([])] : []),
    ...(has('RequiredArgsConstructor') ? [over(required)] : []),
    ...(has('AllArgsConstructor') ? [over(all)] : []),
  ];
  if (type.kind === 'record' && !stated.some(({ parameters }) => parameters.length === all.length))
    return [over(all), ...stated];
  if (stated.length > 0) return stated;
  return [over(has('Builder', 'Value') ? all : has('Data') ? required : [])];
}

/** Whether two instances can be equal, by the class's own `equals` or by that of Lombok or a record. */
export function definesEquals(type: TypeDeclaration): boolean {
  const isGenerated = type.kind === 'record' || annotationOf(type, 'Data', 'Value', 'EqualsAndHashCode') !== undefined;
  return isGenerated || type.methods.some(({ name }) => name === 'equals');
}

/** The argument of an enum's constant that its constructor puts into a field. */
export function enumArgument(type: TypeDeclaration, constant: EnumConstant, field: string): Expression | undefined {
  const constructor = constructorsOf(type).find(({ parameters }) => parameters.length === constant.arguments.length);
  const statement = constructor?.body?.().find((each) => each.kind === 'assign' && fieldIn(each.target) === field);
  if (statement?.kind !== 'assign') return undefined;
  const value = statement.value.kind === 'cast' ? statement.value.operand : statement.value;
  const position = constructor!.parameters.findIndex(({ name }) => value.kind === 'name' && value.name === name);
  return constant.arguments[position];
}

function methodOf({ line }: { line: number }, name: string, parameters: readonly Variable[], body: Block): Method {
  const declaration = { name, line, comment: '', modifiers: ['public'], annotations: [] };
  return { ...declaration, typeParameters: [], returnType: VOID, parameters, body: () => body };
}

function own({ name }: Variable): Expression {
  return { kind: 'member', target: { kind: 'name', name: 'this' }, name };
}

function assignment(field: Variable): Block[number] {
  return { kind: 'assign', target: own(field), value: { kind: 'name', name: field.name } };
}
