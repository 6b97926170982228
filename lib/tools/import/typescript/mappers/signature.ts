import { literal } from '../../../generator/print/typescript.js';
import { type BoundType, type JavaType, OBJECT } from '../../java/java-index.js';
import { annotationOf, type Method } from '../../java/syntax.js';
import type { Context } from '../context.js';
import { arrayOf, type ModuleWriter } from '../module-writer.js';
import { variableName } from '../modules.js';
import { isLibraryType, isPrimitive, kindOf, PAGE_HELPER_PAGE } from '../type-kinds.js';

/** A method of an interface, with the type arguments that the mapper gives that interface. */
export interface MapperMethod {
  readonly method: Method;
  readonly owner: BoundType;
}

/** A parameter of the written method. */
export interface Parameter {
  readonly name: string;
  readonly type: string;
  /** The name that `@Param` gives it. */
  readonly param: string | undefined;
  /** What it is for, unless it is for the SQL. */
  readonly role: 'page' | 'rowBounds' | 'handler' | undefined;
  readonly isRest: boolean;
  readonly isOptional?: boolean;
}

/** What a select gives. */
export interface Result {
  readonly decorator: 'Select' | 'SelectOne' | 'SelectMap' | 'SelectCursor' | 'SelectPage';
  readonly returns: string;
  /** The type of each row. */
  readonly row: JavaType | undefined;
  readonly mapKey?: string;
  /** The option `returns`. */
  readonly form?: 'distinct' | 'list' | 'nonNull';
}

const WRAPPERS = [
  'Wrapper',
  'AbstractWrapper',
  'QueryWrapper',
  'LambdaQueryWrapper',
  'UpdateWrapper',
  'LambdaUpdateWrapper',
];

/** Works out the TypeScript parameters and result of one Java method. */
export class Signature {
  readonly returnType: JavaType;
  readonly #types: readonly JavaType[];

  constructor(
    readonly source: MapperMethod,
    private readonly writer: ModuleWriter,
    private readonly context: Context,
  ) {
    const { method, owner } = source;
    const bindings = context.index.bind(method.typeParameters, [], owner.declaration, owner.bindings);
    this.returnType = context.index.resolve(method.returnType, owner.declaration, bindings);
    this.#types = method.parameters.map(({ type }) => context.index.resolve(type, owner.declaration, bindings));
  }

  /** The same for a method and the one that overrides it. */
  get key(): string {
    const erased = ({ name, arguments: [item] }: JavaType): string =>
      name === '[]' ? `${erased(item!)}[]` : name.replace('java.lang.', '');
    return `${this.source.method.name}(${this.#types.map(erased).join()})`;
  }

  /** `sql` is the text of the statement, which shows the parameters that may be null. */
  parameters(sql: string): Parameter[] {
    const { method, owner } = this.source;
    const roles = this.#types.map((type) => this.#roleOf(type));
    // MyBatis counts a page among the arguments, but no row bounds and no result handler.
    const counted = method.parameters.filter(
      (_, position) => roles[position] === undefined || roles[position] === 'page',
    );
    const taken = new Set<string>(roles.filter((role) => role !== undefined));
    return method.parameters.map((parameter, position): Parameter => {
      const [type, role] = [this.#types[position]!, roles[position]];
      if (role !== undefined)
        return { name: role, type: this.#controlType(role, type), param: undefined, role, isRest: false };
      let name = variableName(parameter.name);
      const given = this.context.textOf(annotationOf(parameter, 'Param')?.values.get('value'), owner.declaration);
      // The package would take these names for row bounds.
      while (taken.has(name) || (given === undefined && /^(?:rowB|b)ounds$/.test(name))) name += '_';
      taken.add(name);
      const numbered = `param${counted.indexOf(parameter) + 1}`;
      const isPaged = roles.includes('page');
      const own = isPaged && new RegExp(`\\b${numbered}\\b`).test(sql) ? numbered : parameter.name;
      const param = given ?? (counted.length > 1 && (isPaged || name !== parameter.name) ? own : undefined);
      const isRest = parameter.isVarargs === true;
      const mayBeNull =
        !isRest &&
        !isPrimitive(type) &&
        comparesWithNull(sql, [param ?? parameter.name, counted.length === 1 ? '_parameter' : numbered]);
      const text = this.#parameterType(type);
      return { name, type: mayBeNull && text !== 'unknown' ? `${text} | null` : text, param, role, isRest };
    });
  }

  /** The decorator and the type that the return type calls for, as MyBatis chooses among its select methods. */
  result(): Result {
    const { writer, returnType: type } = this;
    const { kind, element } = kindOf(type, this.context.index);
    const [first = OBJECT] = type.arguments;
    const isPaged = this.#types.some((each) => this.#roleOf(each) === 'page');
    if (type.name === 'void' || isLibraryType(type, 'Void')) {
      const handler = this.#types.find((each) => this.#roleOf(each) === 'handler');
      return { decorator: 'Select', returns: 'Promise<void>', row: handler?.arguments[0] };
    }
    if (kind === 'list') {
      const returns = `Promise<${arrayOf(writer.type(element!))}>`;
      if (isPaged) return { decorator: 'SelectPage', returns, row: element, form: 'list' };
      const isOfValues = !['bean', 'map', 'unknown'].includes(kindOf(element!, this.context.index).kind);
      return {
        decorator: 'Select',
        returns,
        row: element,
        ...(type.name.endsWith('Set') && isOfValues && { form: 'distinct' }),
      };
    }
    if (isPaged && this.#roleOf(type) === 'page') {
      return {
        decorator: 'SelectPage',
        returns: `Promise<${writer.own('Page', 'type')}<${writer.type(first)}>>`,
        row: first,
      };
    }
    if (isLibraryType(type, 'Cursor'))
      return { decorator: 'SelectCursor', returns: `AsyncIterableIterator<${writer.type(first)}>`, row: first };
    const { method, owner } = this.source;
    const mapKey = this.context.textOf(annotationOf(method, 'MapKey')?.values.get('value'), owner.declaration);
    if (kind === 'map' && mapKey !== undefined) {
      return {
        decorator: 'SelectMap',
        returns: `Promise<Map<${writer.type(first)}, ${writer.type(element!)}>>`,
        row: element,
        mapKey,
      };
    }
    const row = isLibraryType(type, 'Optional') ? first : type;
    const form = isPrimitive(row) ? 'nonNull' : undefined;
    return { decorator: 'SelectOne', returns: `Promise<${writer.nullable(row)}>`, row, form };
  }

  /** The declaration of a parameter. */
  declare({ name, type, param, isRest, isOptional }: Parameter, isMapped: boolean): string {
    const decorator = isMapped && param !== undefined ? `@${this.writer.own('Param')}(${literal(param)}) ` : '';
    return `${decorator}${isRest ? '...' : ''}${name}${isOptional ? '?' : ''}: ${type}`;
  }

  #roleOf(type: JavaType): Parameter['role'] {
    const family = [type, ...this.context.index.ancestorsOf(type)];
    const isA = (...names: string[]): boolean =>
      family.some((each) => isLibraryType(each, ...names) && each.name !== PAGE_HELPER_PAGE);
    if (isA('RowBounds', 'PageRowBounds')) return 'rowBounds';
    if (isA('ResultHandler')) return 'handler';
    return isA('IPage', 'Page', 'PageDTO') ? 'page' : undefined;
  }

  #controlType(role: NonNullable<Parameter['role']>, type: JavaType): string {
    const { writer } = this;
    if (role === 'rowBounds') return writer.own('RowBounds', 'type');
    if (role === 'handler')
      return `${writer.own('ResultHandler', 'type')}<${writer.type(type.arguments[0] ?? OBJECT)}>`;
    return type.declaration
      ? `${writer.type(type)} & ${writer.own('PageRequest', 'type')}`
      : writer.own('PageRequest', 'type');
  }

  #parameterType(type: JavaType): string {
    const { writer } = this;
    if (isLibraryType(type, ...WRAPPERS)) {
      const entity = writer.type(type.arguments[0] ?? OBJECT);
      return entity === 'unknown' ? 'object' : `${writer.own('Wrapper', 'type')}<${entity}>`;
    }
    const text = writer.type(type);
    return kindOf(type, this.context.index).kind === 'list' ? `readonly ${text}` : text;
  }
}

function comparesWithNull(sql: string, names: readonly string[]): boolean {
  const tested = [...sql.matchAll(/(?<![\w.])(\w+)\s*(?:[!=]=|neq|eq)\s*null|null\s*[!=]=\s*(\w+)(?![\w.])/g)];
  return tested.some(([, before, after]) => names.includes((before ?? after)!));
}
