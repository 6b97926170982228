import type { XmlElement, XmlNode } from '../xml/xml-node.js';

/** XML that parses back to these nodes. */
export function writeXml(nodes: readonly XmlNode[]): string {
  return nodes
    .map((node, i) => {
      if (node.kind === 'element') return writeElement(node);
      // Neighbouring texts are joined by a space in the SQL, so they must stay two.
      const hasNeighbour = nodes[i - 1]?.kind === 'text' || nodes[i + 1]?.kind === 'text';
      if (hasNeighbour && !node.text.includes(']]>')) return `<![CDATA[${node.text}]]>`;
      return node.text.replace(/[<>&\r]/g, reference);
    })
    .join('');
}

function writeElement({ name, namespace, attributes, children }: XmlElement): string {
  const tag = namespace === undefined ? name : `custom:${name}`;
  const written = Object.entries(namespace === undefined ? attributes : { ...attributes, 'xmlns:custom': namespace })
    .map(([key, value]) => ` ${key}="${value.replace(/[<&"\t\n\r]/g, reference)}"`)
    .join('');
  return `<${tag}${written}>${writeXml(children)}</${tag}>`;
}

function reference(character: string): string {
  return `&#${character.charCodeAt(0)};`;
}
