import { Diagnostics } from '../errors/diagnostics.js';
import { MapperError } from '../errors/mapper-error.js';
import { messageOf, MybatisError } from '../errors/mybatis-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import { parameterObjectOf } from '../expression/method-arguments.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import { compileProvidedScript, compileScript } from '../script/compile-script.js';
import type { ScriptOptions } from '../script/script-options.js';
import type { ParameterMapping, Script } from '../script/script.js';
import { sqlCache } from '../support/bounded-cache.js';
import { simpleNameOf } from '../support/java-classes.js';
import { SCRIPT_GRAMMAR } from '../xml/mapper-grammar.js';
import { parseXml } from '../xml/parse-xml.js';
import { validateXml } from '../xml/validate-xml.js';
import type { XmlElement, XmlNode } from '../xml/xml-node.js';
import { invalid, textOf, typeOf } from './attributes.js';
import { expandBody, type ExpandedBody } from './body-expander.js';
import { expandCustomElements } from './custom-elements.js';
import type { Declaration } from './declaration-table.js';
import type { Declarations } from './declarations.js';
import type { ProviderContext, SqlProvider } from './decorated-mapper.js';
import type { ModelInput } from './model-input.js';

/** How many texts of its provider one statement keeps compiled. */
const MAX_PROVIDED_SCRIPTS = 128;

/** Turns the SQL of a statement, wherever it was written, into a script. */
export function compileBody(
  { id: statement, namespace, element }: Declaration,
  parameterMap: readonly ParameterMapping[] | undefined,
  declarations: Declarations,
): Pick<MappedStatement, 'script' | 'source'> {
  const { input } = declarations;
  const { settings, dialect, databaseId, types, classes, sqlFunctions, properties, diagnostics } = input;
  const { sql, location } = element;
  const parameterType = typeOf(element, 'parameterType');
  // Written out, since V8 is slow to add properties to a spread copy, and there may be thousands of statements.
  const options = {
    statement,
    settings,
    dialect,
    databaseId,
    types,
    classes,
    sqlFunctions,
    location,
    traps: input.traps,
    parameterType,
    parameterMap,
    changesRows: element.name === 'update' || element.name === 'delete',
    diagnostics,
  };
  const type = declarations.entities.get(namespace);
  const optionsFor = (body: readonly XmlNode[]): ScriptOptions =>
    type ? { ...options, entity: { type, isGenerated: element.isGenerated === true, body } } : options;

  const bodyOf = (text: string | undefined, diagnostics: Diagnostics): ExpandedBody => {
    const written =
      text === undefined
        ? element.children.filter((child) => child.kind === 'text' || child.name !== 'selectKey')
        : parseSql(text, location, namespace, { ...input, diagnostics });
    return expandBody(written, { statement, namespace, properties, declarations, diagnostics });
  };

  if (typeof sql === 'function') {
    const script = providedScript(sql, { statement, databaseId }, location, (text) => {
      const diagnostics = new Diagnostics();
      const { body } = bodyOf(text, diagnostics);
      diagnostics.throwFaults();
      return compileProvidedScript(body, { ...optionsFor(body), parameterMap: undefined });
    });
    return { script, source: undefined };
  }
  const { body, isWhole, includes } = bodyOf(sql, diagnostics);
  checkLanguage(element, body);
  const own = optionsFor(body);
  return { script: compileScript(body, own), source: { body, isWhole, includes, options: own } };
}

/** The script of a statement whose SQL comes from a function. Each distinct text is compiled once. */
function providedScript(
  provider: SqlProvider,
  context: ProviderContext,
  location: SourceLocation,
  compile: (sql: string) => Script,
): Script {
  const scripts = sqlCache<Script>(MAX_PROVIDED_SCRIPTS);
  const scriptFor = (parameter: unknown): Script => {
    const sql = callProvider(provider, parameter, context, location);
    let script = scripts.get(sql);
    if (script === undefined) scripts.set(sql, (script = compile(sql)));
    return script;
  };
  return {
    render: (parameter, syntax) => scriptFor(parameter).render(parameter, syntax),
    preview: (parameter, syntax) => scriptFor(parameter).preview(parameter, syntax),
  };
}

function callProvider(
  provider: SqlProvider,
  input: unknown,
  context: ProviderContext,
  location: SourceLocation,
): string {
  const place = { location, statement: context.statement };
  let sql: unknown;
  try {
    sql = provider(parameterObjectOf(input) as never, context);
  } catch (cause) {
    if (cause instanceof MybatisError) throw cause;
    throw new MapperError('PROVIDER_FAILED', `The SQL provider failed: ${messageOf(cause)}`, { ...place, cause });
  }
  if (typeof sql === 'string' && sql !== '') return sql;
  throw new MapperError('PROVIDER_FAILED', "The SQL provider must return SQL as a string. It can't be async.", place);
}

/** SQL from a decorator or a provider is plain text, unless it starts with `<script>`. */
function parseSql(sql: string, location: SourceLocation, namespace: string, input: ModelInput): readonly XmlNode[] {
  if (!/^\s*<script[\s>]/.test(sql)) return [{ kind: 'text', text: sql, location }];
  const { element } = expandCustomElements(parseXml(sql, location), namespace, input);
  return validateXml(element, SCRIPT_GRAMMAR, input.diagnostics) ? element.children : [];
}

/** Throws unless the statement's `lang` is one that the package has, and allows this body. */
export function checkLanguage(element: XmlElement, body: readonly XmlNode[]): void {
  const lang = textOf(element, 'lang');
  // MyBatis-Plus has a subclass of the XML driver, with the same language.
  if (lang === undefined || /^(?:xml|(?:mybatis)?XMLLanguageDriver)$/i.test(simpleNameOf(lang))) return;
  if (!/^raw(?:LanguageDriver)?$/i.test(simpleNameOf(lang))) {
    const detail = `lang="${lang}" is not supported. Write the statement with MyBatis's XML elements, and remove lang.`;
    throw new MapperError('UNSUPPORTED_LANGUAGE', detail);
  }
  if (body.some((node) => node.kind === 'element' || /(?<!\\)\$\{/.test(node.text))) {
    throw invalid(element, `lang="${lang}" allows no dynamic elements and no \${}. Remove lang to use them.`);
  }
}
