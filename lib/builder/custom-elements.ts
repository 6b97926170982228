import type { Diagnostics } from '../errors/diagnostics.js';
import { MapperError } from '../errors/mapper-error.js';
import { messageOf, MybatisError } from '../errors/mybatis-error.js';
import type { SourceLocation } from '../errors/source-location.js';
import { didYouMean } from '../support/did-you-mean.js';
import { parseXml } from '../xml/parse-xml.js';
import { withChildren, type XmlElement, type XmlNode } from '../xml/xml-node.js';
import { elementsOf } from './attributes.js';
import { writeXml } from './write-xml.js';

/** An element of a user's own XML namespace. */
export interface CustomElement {
  /** Without its prefix. */
  readonly name: string;
  readonly attributes: Readonly<Record<string, string>>;
  /** All that is between its tags, as XML. */
  readonly content: string;
  /** The elements directly in it. */
  readonly children: readonly CustomElement[];
}

/** Returns the XML that takes the element's place. `namespace` is that of the mapper. */
export type ElementHandler = (
  element: CustomElement,
  context: { readonly namespace: string; readonly databaseId: string | undefined },
) => string;

/** Handlers by namespace URI and element name. */
export type XmlNamespaces = Readonly<Record<string, Readonly<Record<string, ElementHandler>>>>;

interface Environment {
  readonly xmlNamespaces?: XmlNamespaces;
  readonly databaseId: string | undefined;
  readonly diagnostics: Diagnostics;
}

/** How often the XML from a handler may call for another. */
const MAX_DEPTH = 20;

/** Replaces each custom element by what its handler makes of it. One that fails is reported and left out. */
export function expandCustomElements(
  root: XmlElement,
  namespace: string,
  { xmlNamespaces = {}, databaseId, diagnostics }: Environment,
): { element: XmlElement; isWhole: boolean } {
  if (!hasCustomElement(root)) return { element: root, isWhole: true };
  let isWhole = true;

  const expand = (node: XmlNode, depth: number): XmlNode | XmlNode[] => {
    if (!hasCustomElement(node)) return node;
    const element = node as XmlElement;
    if (element.namespace === undefined) return withChildren(element, expandAll(element.children, depth));
    const replace = (): XmlNode[] => {
      if (depth >= MAX_DEPTH) throw endless(element);
      const handler = handlerFor(element, xmlNamespaces);
      return expandAll(
        rewrite(element, () => handler(describe(element), { namespace, databaseId })),
        depth + 1,
      );
    };
    // A fault ends the whole of the outermost replacement, which could otherwise branch without end.
    const nodes = depth === 0 ? diagnostics.attempt(replace) : replace();
    isWhole &&= nodes !== undefined;
    return nodes ?? [];
  };
  const expandAll = (nodes: readonly XmlNode[], depth: number): XmlNode[] =>
    nodes.flatMap((node) => expand(node, depth));

  const element = withChildren(root, expandAll(root.children, 0));
  return { element, isWhole };
}

function hasCustomElement(node: XmlNode): boolean {
  return node.kind === 'element' && (node.namespace !== undefined || node.children.some(hasCustomElement));
}

function handlerFor({ name, namespace, location }: XmlElement, xmlNamespaces: XmlNamespaces): ElementHandler {
  const handlers = Object.hasOwn(xmlNamespaces, namespace!) ? xmlNamespaces[namespace!]! : {};
  if (Object.hasOwn(handlers, name)) return handlers[name]!;
  const help =
    didYouMean(name, Object.keys(handlers)) ||
    ` Add one to the options:\n  xmlNamespaces: { '${namespace}': { '${name}': (element) => '...' } }`;
  throw new MapperError('CUSTOM_ELEMENT', `<${name}> of "${namespace}" has no handler.${help}`, { location });
}

function describe(element: XmlElement): CustomElement {
  return {
    name: element.name,
    attributes: element.attributes,
    content: writeXml(element.children),
    children: elementsOf(element).map(describe),
  };
}

function rewrite({ name, location }: XmlElement, callHandler: () => unknown): XmlNode[] {
  const fault = (problem: string, cause?: unknown): MapperError =>
    new MapperError('CUSTOM_ELEMENT', `The handler of <${name}> ${problem}`, { location, cause });
  let xml: unknown;
  try {
    xml = callHandler();
  } catch (cause) {
    throw fault(`failed: ${messageOf(cause)}`, cause);
  }
  if (typeof xml !== 'string') throw fault('must return XML as a string.');
  try {
    return parseXml(`<result>${xml}</result>`, location).children.map((node) => placeAt(location, node));
  } catch (cause) {
    if (!(cause instanceof MybatisError)) throw cause;
    throw fault(`returned text that is not XML. ${cause.detail}`, cause);
  }
}

/** Generated XML is in no file, so its faults point at the element that it came from. */
function placeAt(location: SourceLocation, node: XmlNode): XmlNode {
  if (node.kind === 'text') return { ...node, location };
  return { ...node, location, children: node.children.map((child) => placeAt(location, child)) };
}

function endless({ name, location }: XmlElement): MapperError {
  const detail = `Custom elements expand to each other more than ${MAX_DEPTH} deep, at <${name}>.`;
  return new MapperError('EXPANSION_LIMIT', detail, { location });
}
