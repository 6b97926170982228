import { Diagnostics } from '../../../errors/diagnostics.js';
import type { SourceLocation } from '../../../errors/source-location.js';
import { simpleNameOf } from '../../../support/java-classes.js';
import { findBuiltInHandler } from '../../../types/built-in-handlers.js';
import { constantOf } from '../java/constants.js';
import { type JavaIndex, typeOf } from '../java/java-index.js';
import { readJavaText } from '../java/java-reader.js';
import { type Annotation, annotationOf, dottedNameOf, type Expression, type TypeDeclaration } from '../java/syntax.js';
import { isInPackages } from './class-path.js';
import type { NameUse } from './mapper-facts.js';
import type { JavaProject } from './read-project.js';
import { inactiveComponent } from './report.js';

/** A Java plugin, and the kinds of calls in which it may change something. */
export interface JavaPlugin extends NameUse {
  readonly hooks: readonly ('query' | 'update')[];
}

/** A Java type handler. With `javaTypes`, it applies wherever a mapping names no other. */
export interface JavaHandler extends NameUse {
  readonly javaTypes: readonly string[];
  readonly jdbcTypes: readonly string[];
}

const BOTH = ['query', 'update'] as const;
const HANDLER_BASE =
  /(?:^|\.)(?:Base|AbstractJson)?TypeHandler$|^(?:org\.apache\.ibatis|com\.baomidou)\..*TypeHandler$/;
/** What a plugin needs in order to change a call, its SQL or its result. */
const CHANGES =
  /\.set(?!Properties)\w*\(|\.put\w*\(|Args\(\)\s*\[\d\]\s*=[^=]|\w+\[\w+\]\s*=[^=]|new\s+(?:BoundSql|Invocation)|[wW]riteField|\.invoke\(|\.(?:query|update)\(|\bthrow\s+new\b/;

/** The plugins that are in use. One that only watches, such as a log of slow statements, has no hooks. */
export function findPlugins(project: JavaProject, index: JavaIndex): JavaPlugin[] {
  const { settings } = project;
  const beans = index.types.filter((type) => {
    const isPlugin = annotationOf(type, 'Intercepts') !== undefined || inherits(type, /\.InnerInterceptor$/, index);
    const isNamed = settings.plugins.some(({ name }) => index.get(name) === type);
    return isPlugin && !isNamed && isMade(type, project);
  });
  return [...settings.plugins, ...beans.map(useOf)].map((plugin) => {
    const type = index.get(plugin.name);
    return { ...plugin, hooks: type === undefined ? BOTH : hooksOf(type, index) };
  });
}

function hooksOf(type: TypeDeclaration, index: JavaIndex): JavaPlugin['hooks'] {
  const signatures = itemsOf(annotationOf(type, 'Intercepts')).flatMap((item) => {
    const method = item.kind === 'annotation' ? item.annotation.values.get('method') : undefined;
    return (method && constantOf(method, type, index)?.text) ?? 'unknown';
  });
  if (signatures.length > 0 && onlyWatches(type)) return [];
  const methods =
    signatures.length > 0
      ? signatures
      : type.methods.map(({ name }) => name).filter((name) => /^(?:before|willDo)/.test(name));
  const hooks = methods.flatMap((name) => {
    if (/query|handle/i.test(name)) return ['query'];
    if (/update|batch/i.test(name)) return ['update'];
    return /^(?:commit|rollback|close|flushStatements|getTransaction|isClosed)$/.test(name) ? [] : BOTH;
  });
  return methods.length === 0 ? BOTH : BOTH.filter((hook) => hooks.includes(hook));
}

/** It logs, has no means of changing anything, and hands nothing to other code of the project. */
function onlyWatches({ file, superclass }: TypeDeclaration): boolean {
  const text = new Diagnostics().attempt(() => readJavaText(file.path)) ?? '';
  const top = file.packageName.split('.').slice(0, 2).join('.');
  const usesOwnCode = superclass !== undefined || file.imports.some(({ name }) => name.startsWith(`${top}.`));
  return /\b(?:log|logger)\.\w+\(|System\.(?:out|err)\./i.test(text) && !CHANGES.test(text) && !usesOwnCode;
}

/** The handlers that are registered or named, without those that the package has built in. */
export function findHandlers(project: JavaProject, index: JavaIndex, named: readonly NameUse[]): JavaHandler[] {
  const { settings, mapperFiles } = project;
  const own = index.types.filter(
    (type) => type.kind === 'class' && !type.modifiers.includes('abstract') && inherits(type, HANDLER_BASE, index),
  );
  const handlers = new Map<string, JavaHandler>();
  const add = (written: string, location: SourceLocation | undefined, isGlobal: boolean): void => {
    const name = settings.classOf(written);
    const type = index.get(name) ?? own.find((each) => each.name.toLowerCase() === name.toLowerCase());
    if (type === undefined && findBuiltInHandler(name) !== undefined) return;
    const use = type ? useOf(type) : { name, location: location ?? { file: '.' } };
    if (isGlobal || !handlers.has(use.name)) {
      handlers.set(use.name, {
        ...use,
        ...(type && isGlobal ? mappedTypesOf(type, index) : { javaTypes: [], jdbcTypes: [] }),
      });
    }
  };
  for (const { name, location } of [...mapperFiles.flatMap((file) => file.typeHandlers), ...named])
    add(name, location, false);
  for (const { handler, javaType, location } of settings.typeHandlers) add(handler, location, javaType === undefined);
  for (const type of own) {
    const isDeclared = settings.typeHandlers.some(({ handler }) => index.get(handler) === type);
    if (isInPackages(type.fullName, settings.handlerPackages) || (!isDeclared && isMade(type, project)))
      add(type.binaryName, undefined, true);
  }
  const forEnums = settings.settings.get('defaultEnumTypeHandler');
  if (typeof forEnums === 'string') add(forEnums, undefined, false);
  return [...handlers.values()];
}

/** As MyBatis does: the classes of `@MappedTypes`, or else the type argument of `BaseTypeHandler`. */
function mappedTypesOf(type: TypeDeclaration, index: JavaIndex): Pick<JavaHandler, 'javaTypes' | 'jdbcTypes'> {
  const mapped = itemsOf(annotationOf(type, 'MappedTypes')).flatMap((item) =>
    item.kind === 'class' ? index.resolve(item.type, type) : [],
  );
  const base = index.ancestorsOf(typeOf(type)).find(({ name, declaration }) => !declaration && HANDLER_BASE.test(name));
  const types = mapped.length > 0 ? mapped : type.typeParameters.length > 0 ? [] : (base?.arguments.slice(0, 1) ?? []);
  const jdbc = annotationOf(type, 'MappedJdbcTypes');
  return {
    javaTypes: types.map(
      ({ name, declaration, arguments: [item] }) =>
        declaration?.binaryName ?? (name === '[]' ? `${item!.name}[]` : name),
    ),
    jdbcTypes: jdbc?.values.has('includeNullJdbcType')
      ? []
      : itemsOf(jdbc).map((item) => simpleNameOf(dottedNameOf(item) ?? 'OTHER')),
  };
}

/** The beans that fill fields before MyBatis-Plus writes them. */
export function findFillHandlers(index: JavaIndex): NameUse[] {
  return index.types.filter((type) => inherits(type, /(?:^|\.)MetaObjectHandler$/, index)).map(useOf);
}

function inherits(type: TypeDeclaration, name: RegExp, index: JavaIndex): boolean {
  return index
    .ancestorsOf(typeOf(type))
    .some((ancestor) => ancestor.declaration === undefined && name.test(ancestor.name));
}

/** Spring Boot's starter registers each bean that is a plugin or a type handler. One that is turned off is reported. */
function isMade(type: TypeDeclaration, { settings, report }: JavaProject): boolean {
  if (settings.constructed.has(type.name)) return true;
  if (!settings.inactive.has(type.name))
    return annotationOf(type, 'Component', 'Service', 'Configuration') !== undefined;
  report.add(inactiveComponent(useOf(type)));
  return false;
}

function useOf({ binaryName, file, line }: TypeDeclaration): NameUse {
  return { name: binaryName, location: { file: file.path, line } };
}

function itemsOf(annotation: Annotation | undefined): readonly Expression[] {
  const value = annotation?.values.get('value');
  return value === undefined ? [] : value.kind === 'array' ? value.items : [value];
}
