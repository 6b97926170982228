import { REDIS_ADAPTER } from '../../../cache/cache-builder.js';
import { isIdentifier } from '../../generator/plan/names.js';
import {
  block,
  bracketed,
  fits,
  importOf,
  indent,
  type Lines,
  literal,
  PACKAGE,
  paragraphs,
} from '../../generator/print/typescript.js';
import type { JavaIndex } from '../java/java-index.js';
import { type ImportedClasses, printClassList } from './class-list.js';
import { printConfigXml } from './config-xml-file.js';
import { findHandlers, findPlugins, type JavaHandler, type JavaPlugin } from './java-components.js';
import type { NameUse } from './mapper-facts.js';
import { XML_FOLDER } from './mapper-files.js';
import type { MapperProperty, ProjectSettings } from './project-settings.js';
import type { JavaProject } from './read-project.js';
import { reportComponents } from './report-components.js';

/** What the options file needs to know of the TypeScript that has been written. */
export interface OptionsInput extends ImportedClasses {
  /** The type handlers that annotations name. Those of the XML and the settings are found here. */
  readonly typeHandlers?: readonly NameUse[];
}

const CONFIG_XML = 'mybatis-config.xml';
const SECRET_NAME = /pass|pwd|secret|token|key|salt|credential|(?:^|[._-])iv$/i;
const SECRET_VALUE = /:\/\/[^\s/]*@|(?:password|pwd|secret)\w*\s*=|^ENC\(|^jdbc:/i;

const NOT_PORTED = [
  '/** Stands in for Java code until you have written it in TypeScript. */',
  'function notPorted(name: string): () => never {',
  '  return () => {',
  '    throw new ConfigurationError(',
  "      'UNREGISTERED_CLASS',",
  '      `${name} has not been ported from Java. See its line in mybatis.config.ts.`,',
  '    );',
  '  };',
  '}',
];

/**
 * The texts of `mybatis.config.ts` and of the files that it uses, by their names in the output folder. It reports the
 * Java components that the options replace with ones that fail.
 */
export function printOptionsFiles(project: JavaProject, index: JavaIndex, input: OptionsInput): Map<string, string> {
  const { settings } = project;
  const handlers = findHandlers(project, index, input.typeHandlers ?? []);
  const plugins = findPlugins(project, index);
  reportComponents(project, handlers, plugins, index, input.classes);
  const configXml = printConfigXml(settings);
  const options = printOptions(project, handlers, plugins, configXml !== undefined);
  const hasStandIns = options.some((line) => line.includes('notPorted('));
  const names = [hasStandIns && 'ConfigurationError', options.some((line) => line.includes('fromHere(')) && 'fromHere'];
  const lines = paragraphs([
    [
      ...importOf('import', [...names.filter((name) => name !== false), 'type SqlSessionFactoryOptions'], PACKAGE),
      ...importOf('import', ['classes', 'mappers', 'typeAliases'], `./mybatis.classes${input.importExtension}`),
    ],
    hasStandIns ? NOT_PORTED : [],
    ['export default {', ...indent(options), '} satisfies SqlSessionFactoryOptions;'],
  ]);
  const files = new Map([
    ['mybatis.config.ts', `${lines.join('\n')}\n`],
    ['mybatis.classes.ts', printClassList(input, settings)],
  ]);
  return configXml ? files.set(CONFIG_XML, configXml) : files;
}

function printOptions(
  project: JavaProject,
  handlers: readonly JavaHandler[],
  plugins: readonly JavaPlugin[],
  hasConfigXml: boolean,
): string[] {
  const { settings, mapperFiles } = project;
  const properties = [...settings.properties].flatMap(([name, property]) =>
    printProperty(name, property, project, true),
  );
  const lacksValues = properties.some((line) => line.includes('@environment@'));
  return [
    ...(settings.urlParameters.length > 0 ? [`// The URL in Java had ${settings.urlParameters.join('&')}.`] : []),
    'dataSource: process.env.DATABASE_URL,',
    ...(hasConfigXml ? [`configLocation: fromHere('${CONFIG_XML}'),`] : []),
    ...(mapperFiles.length > 0 ? [`mapperLocations: [fromHere('${XML_FOLDER}')],`] : []),
    'mappers,',
    'typeAliases,',
    ...(lacksValues
      ? ['classes: { ...classes, environment: { missing: (name: string) => notPorted(`The value of ${name}`)() } },']
      : ['classes,']),
    ...(settings.databaseId === undefined ? [] : [`databaseId: ${literal(settings.databaseId)},`]),
    ...(mapperFiles.some(({ caches }) => caches.some(({ name }) => name === REDIS_ADAPTER))
      ? ['cacheStore: process.env.REDIS_URL,']
      : []),
    ...printValues('settings', settings.settings),
    ...printValues('paging', settings.paging),
    ...block('properties: {', properties, '},'),
    ...block('typeHandlers: {', handlers.flatMap(printHandler), '},'),
    ...block('plugins: [', plugins.flatMap(printPlugin), '],'),
    ...printObjectFactory(settings),
    ...printMigrations(project),
    '// A faulty statement is logged at start-up, and fails only when it is called.',
    'deferFaults: true,',
  ];
}

function printObjectFactory({ objectFactory, objectWrapperFactory }: ProjectSettings): string[] {
  const { name } = objectFactory ?? objectWrapperFactory ?? {};
  if (name === undefined) return [];
  const standIn = `notPorted(${literal(`The object factory ${name}`)})`;
  const forMaps = [
    'create: (type, args) =>',
    '  type === Object',
    `    ? ${standIn}()`,
    '    : (Reflect.construct(type, args) as object),',
  ];
  return block('objectFactory: {', objectFactory ? [`create: ${standIn},`] : forMaps, '},');
}

function printMigrations(project: JavaProject): string[] {
  if (project.migrations === undefined) return [];
  const { locations, options, placeholders } = project.migrations;
  const values = [...placeholders].flatMap(([name, property]) => printProperty(name, property, project, false));
  const members = [
    ...bracketed(
      'locations: [',
      locations.map((folder) => `fromHere(${literal(folder)})`),
      '],',
      2,
    ),
    ...[...options].map(([name, value]) => `${name}: ${printValue(value)},`),
    ...block('placeholders: {', values, '},'),
  ];
  return block('migrations: {', members, '},');
}

function printValue(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(printValue).join(', ')}]`;
  return typeof value === 'string' ? literal(value) : String(value);
}

function printValues(option: string, values: ReadonlyMap<string, unknown>): string[] {
  const items = [...values].map(([name, value]) => `${name}: ${printValue(value)}`);
  return items.length === 0 ? [] : bracketed(`${option}: {`, items, '},', 1);
}

/** A secret, and a value that Java took from the environment, come from the environment here. */
function printProperty(
  name: string,
  { value, sources, location }: MapperProperty,
  { report }: JavaProject,
  isForMappers: boolean,
): string[] {
  const key = isIdentifier(name) ? name : literal(name);
  const isSecret = [name, ...sources].some((each) => SECRET_NAME.test(each)) || SECRET_VALUE.test(value);
  if (!isSecret && !value.includes('${')) return [`${key}: ${literal(value)},`];
  const variable = name
    .replace(/([a-z])([A-Z])/g, '$1_$2')
    .replace(/\W+/g, '_')
    .replace(/^(?=\d)/, '_')
    .toUpperCase();
  report.add({
    kind: 'setting',
    location,
    what: `The value of ${name} was not copied. Set the environment variable ${variable}.`,
  });
  if (!isForMappers) return [`${key}: process.env.${variable},`];
  // Without a value, the name would be read as a parameter, and give nothing.
  return [`${key}:`, `  process.env.${variable} ?? "\${@environment@missing('${variable}')}",`];
}

function printHandler({ name, javaTypes, jdbcTypes }: JavaHandler): string[] {
  const standIn = `notPorted(${literal(`The type handler ${name}`)})`;
  const list = (key: string, values: Lines): string[] =>
    values.length === 0 ? [] : bracketed(`${key}: [`, values.map(literal), '],', 3);
  const members = [...list('javaType', javaTypes), ...list('jdbcType', javaTypes.length > 0 ? jdbcTypes : [])];
  return block(`${literal(name)}: {`, [...members, `toDatabase: ${standIn},`, `fromDatabase: ${standIn},`], '},');
}

function printPlugin({ name, hooks }: JavaPlugin): string[] {
  const members = hooks.map((hook) => `${hook}: notPorted(${literal(`The plugin ${name}`)})`);
  const line = `{ ${members.join(', ')} },`;
  return members.length === 0 ? [] : fits(line, 2) ? [line] : bracketed('{', members, '},', 2);
}
