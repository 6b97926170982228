// An oxlint plugin for lib/: imports run one way, and exports have doc comments. docs/architecture.md has the layers.
import { dirname, relative, resolve, sep } from 'node:path';

const LIB = resolve(import.meta.dirname, '../lib');

/** A folder may import those before it. */
const LAYERS = [
  'errors',
  'support',
  'xml',
  'sql',
  'types',
  'expression',
  'script',
  'mapping',
  'builder',
  'results',
  'cache',
  'driver',
  'dialects',
  'data-source',
  'paging',
  'session',
  'transaction',
  'mapper',
  'telemetry',
  'crud',
  'migration',
  'config',
  'factory',
  'nest',
  'tools',
];

const NEST_PACKAGE = /^(@nestjs\/|rxjs|reflect-metadata)/;

/** The one entry point that only tests load, and the one file that lists the databases. */
const TESTING = /^testing\.[jt]s$/;
const DIALECT_LIST = 'dialects/dialects.ts';

/** Where a file is in lib/. An entry point has no layer, and only a file under dialects/<name>/ has a database. */
function placeOf(file) {
  const parts = relative(LIB, file).split(sep);
  const layer = parts.length > 1 ? parts[0] : undefined;
  return { path: parts.join('/'), layer, database: layer === 'dialects' && parts.length > 2 ? parts[1] : undefined };
}

function faultOf(file, specifier) {
  const from = placeOf(file);
  if (NEST_PACKAGE.test(specifier) && from.layer !== 'nest') return `Only lib/nest may import ${specifier}.`;
  if (!specifier.startsWith('.')) return undefined;
  const to = placeOf(resolve(dirname(file), specifier));
  if ((to.layer === 'tools' || TESTING.test(to.path)) && from.layer !== 'tools' && !TESTING.test(from.path)) {
    return 'An application must not load lib/tools. Only lib/tools and lib/testing.ts may import it.';
  }
  if (to.database !== undefined && to.database !== from.database && from.path !== DIALECT_LIST) {
    return `Only lib/${DIALECT_LIST} may import lib/dialects/${to.database}. Ask the Dialect.`;
  }
  if (from.layer === undefined) return undefined;
  if (!LAYERS.includes(from.layer)) return `Add lib/${from.layer} to the layers in scripts/lint-layers.mjs.`;
  if (to.layer === undefined) return 'Import the file itself, not an entry point.';
  const isUpward = LAYERS.indexOf(to.layer) > LAYERS.indexOf(from.layer);
  return isUpward ? `lib/${from.layer} may not import lib/${to.layer}.` : undefined;
}

function oneWay(context) {
  const check = (node) => {
    const message = typeof node.source?.value === 'string' && faultOf(context.filename, node.source.value);
    if (message) context.report({ node, message });
  };
  return {
    ImportDeclaration: check,
    ImportExpression: check,
    TSImportType: check,
    ExportAllDeclaration: check,
    ExportNamedDeclaration: check,
  };
}

function documentedExports(context) {
  const { sourceCode } = context;
  const isDoc = ({ type, value }) => type === 'Block' && /^\*[^]*\w/.test(value);
  /** The overloads of a function share the comment of the first. */
  let overloaded;
  const check = (node) => {
    const { declaration } = node;
    if (!declaration || node.parent.type !== 'Program') return;
    const name = (declaration.id ?? declaration.declarations?.[0].id)?.name;
    const isOverload = name !== undefined && name === overloaded;
    overloaded = declaration.type === 'TSDeclareFunction' ? name : undefined;
    // The comment of a decorated class stands before its decorators.
    if (isOverload || sourceCode.getCommentsBefore(declaration.decorators?.[0] ?? node).some(isDoc)) return;
    context.report({ node: declaration.id ?? node, message: `Give the export ${name ?? 'default'} a doc comment.` });
  };
  return { ExportNamedDeclaration: check, ExportDefaultDeclaration: check };
}

export default {
  meta: { name: 'layers' },
  rules: { 'one-way': { create: oneWay }, 'documented-exports': { create: documentedExports } },
};
