import type { SourceLocation } from '../errors/source-location.js';

/** An element with its position. The property names here are part of the keys of stored cache entries. */
export interface XmlElement {
  readonly kind: 'element';
  /** The name without its prefix. */
  readonly name: string;
  /** The URI of a user's own XML namespace; undefined for MyBatis's elements. */
  readonly namespace: string | undefined;
  /** Without `xmlns` and `xsi:` attributes. It has no prototype. */
  readonly attributes: Readonly<Record<string, string>>;
  readonly children: readonly XmlNode[];
  readonly location: SourceLocation;
}

/** A run of text or one CDATA section. They stay apart, as they do in MyBatis. */
export interface XmlText {
  readonly kind: 'text';
  readonly text: string;
  /** Where the text starts. */
  readonly location: SourceLocation;
  /** It is the last node that an `<include>` brought in. */
  readonly endsFragment?: true;
}

/** A child of an element. Comments are dropped. */
export type XmlNode = XmlElement | XmlText;

/** The element with these children; the same object if they are the ones it has. */
export function withChildren<Element extends XmlElement>(element: Element, children: readonly XmlNode[]): Element {
  const isSame =
    children.length === element.children.length && children.every((child, i) => child === element.children[i]);
  return isSame ? element : { ...element, children };
}

/** The nodes and all that is in them, in the order in which they are written. */
export function descendantsOf(nodes: readonly XmlNode[], into: XmlNode[] = []): XmlNode[] {
  for (const node of nodes) {
    into.push(node);
    if (node.kind === 'element') descendantsOf(node.children, into);
  }
  return into;
}

/** The text that stands directly in an element, without the white space around it. */
export function textIn({ children }: XmlElement): string {
  return children
    .map((child) => (child.kind === 'text' ? child.text : ''))
    .join('')
    .trim();
}
