import * as parser from '@rgrove/parse-xml';
import type { SourceLocation } from '../errors/source-location.js';
import { XmlError } from '../errors/xml-error.js';
import { expandEntities, type XmlSource } from './expand-entities.js';
import { explainSyntaxError } from './explain-syntax-error.js';
import { normalizeLineBreaks } from './line-counter.js';
import { NamespaceScope } from './namespace-scope.js';
import type { XmlElement, XmlNode } from './xml-node.js';

const NO_MEMBERS = Object.freeze(Object.create(null) as object);
const MAX_DEPTH = 200;
const LATE_DECLARATION = /^\s+<\?xml\s[^>]*>/;

/** The root element of an XML text. Nothing that a DOCTYPE or a schema location names is fetched. */
export function parseXml(text: string, origin: SourceLocation): XmlElement {
  // The parser's own handling of CRLF takes quadratic time, and it refuses a blank line above the declaration.
  const tidy = normalizeLineBreaks(text).replace(LATE_DECLARATION, (found) => found.replace(/[^\n]/g, ' '));
  const source = expandEntities(tidy, origin);
  return convert(parse(source, origin), source, new NamespaceScope(), 1);
}

function parse(source: XmlSource, origin: SourceLocation): parser.XmlElement {
  try {
    return parser.parseXml(source.text, { includeOffsets: true, preserveCdata: true }).root!;
  } catch (error) {
    if (error instanceof parser.XmlError) throw explainSyntaxError(error, source);
    // The parser recurses, and has no limit of its own.
    throw error instanceof RangeError ? tooDeep(origin) : error;
  }
}

function convert(element: parser.XmlElement, source: XmlSource, outer: NamespaceScope, depth: number): XmlElement {
  const location = source.locate(element.start);
  if (depth > MAX_DEPTH) throw tooDeep(location);
  const attributes = compact(element.attributes);
  const scope = outer.enter(attributes);
  const children: XmlNode[] = [];
  for (const child of element.children) {
    if (child instanceof parser.XmlElement) {
      children.push(convert(child, source, scope, depth + 1));
    } else if (child instanceof parser.XmlText) {
      children.push({ kind: 'text', text: child.text, location: source.locate(child.start) });
    }
  }
  return {
    kind: 'element',
    name: element.name.slice(element.name.indexOf(':') + 1),
    namespace: scope.namespaceOf(element.name, location),
    attributes: scope.withoutDeclarations(attributes),
    // An array that has grown keeps room for more.
    children: children.slice(),
    location,
  };
}

/** The parser's object has no prototype, which in V8 makes it a hash table: large, and slow to loop over. */
function compact(attributes: Record<string, string>): Record<string, string> {
  const copy = Object.create(NO_MEMBERS) as Record<string, string>;
  for (const name in attributes) copy[name] = attributes[name]!;
  return copy;
}

function tooDeep(location: SourceLocation): XmlError {
  return new XmlError('XML_LIMIT', `Elements are nested more than ${MAX_DEPTH} deep.`, { location });
}
