import { buildModel } from '../../builder/build-model.js';
import type { Configuration } from '../../config/configuration.js';
import { configure } from '../../config/configure.js';
import type { SqlSessionFactoryOptions } from '../../config/options.js';
import type { DataSource } from '../../data-source/data-source.js';
import { createInspectingDataSource } from '../../data-source/inspect-database.js';
import { DEFAULT_DIALECT, dialectOfDatabaseId } from '../../dialects/dialects.js';
import type { Dialect } from '../../driver/dialect.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { Diagnostics } from '../../errors/diagnostics.js';
import type { MybatisError } from '../../errors/mybatis-error.js';
import { absentDataSource } from '../../factory/absent-data-source.js';
import { MappingLoader } from '../../factory/mapping-loader.js';
import type { Model } from '../../mapping/model.js';
import type { TypeHandlersOption } from '../../types/type-options.js';
import { TypeRegistry } from '../../types/type-registry.js';
import { readXmlFile } from '../../xml/read-xml-file.js';
import { descendantsOf, withChildren, type XmlElement, type XmlNode } from '../../xml/xml-node.js';
import { checkModel, type Progress } from './check-model.js';
import { Findings } from './findings.js';
import { ignoredCodes } from './ignored-codes.js';
import type { CheckReport } from './report.js';

/** How `checkFiles` works. */
export interface FileCheckOptions {
  /** The options are the application's own, so whatever they do not register is missing. */
  readonly hasApplication: boolean;
  /** The codes that are not reported, each for all statements or as `CODE:statement`. */
  readonly ignore?: readonly string[] | undefined;
  readonly onProgress?: Progress;
}

const HANDLER_OPTION = /\btypeHandler\s*=\s*([^\s,}]+)/g;
const DATABASE_ID_TEST =
  /_databaseId\s*(?:[=!]=|n?eq)\s*['"]([^'"]+)['"]|['"]([^'"]+)['"]\s*(?:[=!]=|\.equals\()\s*_databaseId/g;
const HOLDS_SQL = /^(?:select|insert|update|delete|sql)$/;

/** Checks the mappers of each data source, without starting the application. It throws if there is nothing to check. */
export async function checkFiles(
  sources: readonly SqlSessionFactoryOptions[],
  { hasApplication, ignore = [], onProgress }: FileCheckOptions,
): Promise<CheckReport> {
  const findings = new Findings(ignoredCodes(ignore));
  const isUncheckable = hasApplication ? undefined : needsApplication;
  for (const options of sources) {
    const configured = new Diagnostics();
    // Any data source in the options, even an empty one, keeps that of the configuration file from being read.
    const configuration = await configure({ ...options, dataSource: options.dataSource ?? '' }, configured);
    requireFiles(configuration, configured);
    findings.addLoaded(configured, undefined, isUncheckable);

    const { dataSource: address } = options;
    const dataSource = address === undefined ? undefined : createInspectingDataSource(address, configuration.logger);
    try {
      const loaded = new Diagnostics();
      const model = hasApplication
        ? loadWithApplication(configuration, dataSource, loaded)
        : loadModel(configuration, dataSource?.dialect, loaded, findings);
      findings.addLoaded(loaded, model, isUncheckable);
      await checkModel({ model, configuration, hasApplication }, dataSource, findings, onProgress);
    } finally {
      await dataSource?.close();
    }
  }
  return findings.report;
}

function loadWithApplication(
  configuration: Configuration,
  connected: DataSource | undefined,
  diagnostics: Diagnostics,
): Model {
  const loader = new MappingLoader(
    connected ? configuration : { ...configuration, dataSource: undefined },
    connected ?? absentDataSource(dialectOfDatabaseId(configuration.databaseIdOf(undefined))),
  );
  return loader.load({ files: configuration.mapperFiles, classes: configuration.mapperClasses }, diagnostics).model;
}

/** Throws if the arguments or the options name no mapper. */
export function requireFiles({ mapperFiles, mapperClasses }: Configuration, { faults }: Diagnostics): void {
  // A fault without a location is in the arguments, not in a file.
  const fault = faults.find(({ location, code }) => location === undefined || code === 'UNKNOWN_ENVIRONMENT');
  if (fault !== undefined) throw fault;
  if (mapperFiles.length + mapperClasses.length > 0 || faults.some((each) => !needsApplication(each))) return;
  const detail = 'There is no mapper file to check. Name files, folders or globs, or an options file with --config.';
  throw new ConfigurationError('NO_MATCHING_FILE', detail);
}

/** Loads mapper files without the application's classes, and with a stub for each type handler. */
export function loadModel(
  configuration: Configuration,
  connected: Dialect | undefined,
  diagnostics: Diagnostics,
  findings: Findings,
): Model {
  const documents = configuration.mapperFiles
    .flatMap((file) => diagnostics.attempt(() => readXmlFile(file)) ?? [])
    .filter((root) => isMeantAsMapper(root) || findings.in().notChecked('It is not a mapper file.', root.location))
    .map((root) => withOpenCustomElements(root));
  const databaseId = configuration.databaseIdOf(connected?.vendor) ?? likelyDatabaseId(documents, connected);
  const dialect = connected ?? dialectOfDatabaseId(databaseId);
  const typeHandlers = stubTypeHandlers(documents);
  const { declaredAliases } = configuration.types;
  const types =
    diagnostics.attempt(() => new TypeRegistry({ declaredAliases, typeHandlers })) ??
    new TypeRegistry({ typeHandlers });
  return buildModel({ ...configuration, documents, mappers: [], databaseId, dialect, types, diagnostics });
}

/** A folder may hold other XML too. */
function isMeantAsMapper({ name, attributes }: XmlElement): boolean {
  return name === 'mapper' || 'namespace' in attributes;
}

// The command has the files but not the application's code. These stubs keep what that code registers from being
// reported as missing.

/** A handler for each name that the files use. None is ever called. */
function stubTypeHandlers(documents: readonly XmlElement[]): TypeHandlersOption {
  const names = descendantsOf(documents).flatMap((node) =>
    node.kind === 'text'
      ? [...node.text.matchAll(HANDLER_OPTION)].map(([, name]) => name!)
      : (node.attributes['typeHandler']?.trim() ?? []),
  );
  const handler = { toDatabase: () => null, fromDatabase: () => null };
  return Object.fromEntries(names.map((name) => [name, handler]));
}

/** Turns each custom element in SQL into an open `${}`, so that only the branch that holds it goes unchecked. */
function withOpenCustomElements(element: XmlElement, isInSql = false): XmlElement {
  const customIn = (node: XmlElement): XmlNode | undefined =>
    [node, ...(node.name === 'choose' ? node.children : [])].find((it) => it.kind === 'element' && it.namespace);
  const children = element.children.map((node): XmlNode => {
    if (node.kind === 'text') return node;
    if (isInSql && customIn(node)) return { kind: 'text', text: ' ${customElement} ', location: node.location };
    return node.namespace ? node : withOpenCustomElements(node, isInSql || HOLDS_SQL.test(node.name));
  });
  return withChildren(element, children);
}

/** Guesses the application's `databaseId`: among the ids in the files, the one that names this kind of database. */
function likelyDatabaseId(documents: readonly XmlElement[], dialect: Dialect | undefined): string | undefined {
  const ids = descendantsOf(documents).flatMap((node) => {
    const { databaseId, test = '' } = node.kind === 'element' ? node.attributes : {};
    return databaseId ?? [...test.matchAll(DATABASE_ID_TEST)].map(([, right, left]) => right ?? left!);
  });
  const [fitting] = (dialect ?? DEFAULT_DIALECT).databaseIds.flatMap((pattern) => ids.filter((id) => pattern.test(id)));
  return fitting ?? (dialect === undefined ? ids[0] : undefined);
}

/** Whether the error only says that something must be registered in code. */
export function needsApplication({ code, detail }: MybatisError): boolean {
  return code === 'UNREGISTERED_CLASS' || code === 'CUSTOM_ELEMENT' || /\bclasses: \{|is no SQL function/.test(detail);
}
