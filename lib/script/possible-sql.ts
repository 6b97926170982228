import { SqlAnalysis } from '../sql/sql-analysis.js';
import type { SqlSyntax } from '../sql/sql-syntax.js';
import type { XmlElement, XmlNode } from '../xml/xml-node.js';

/** Stands for a `${}`, and reads as a name or a part of one. */
export const SUBSTITUTION = '__substitution__';
const CONDITIONAL = /^(?:if|when|otherwise)$/;

/**
 * Texts that together show all that a statement's SQL can hold, without a parameter: with all branches at once, with
 * none, and with each one alone, since they may exclude each other.
 */
export function possibleSql(body: readonly XmlNode[], syntax: SqlSyntax): SqlAnalysis[] {
  const branches = branchesOf(body, []);
  const texts = new Set([branches.flat(), [], ...branches].map((chosen) => textOf(body, new Set(chosen))));
  return [...texts].map((text) => {
    const sql = text.replace(/#\{[^}]*\}/g, '?').replace(/\$\{[^}]*\}/g, SUBSTITUTION);
    return new SqlAnalysis({ sql, placeholderOffsets: [] }, syntax);
  });
}

/** Each conditional element, after those that it stands in. */
function branchesOf(nodes: readonly XmlNode[], outer: readonly XmlElement[]): (readonly XmlElement[])[] {
  return nodes.flatMap((node) => {
    if (node.kind === 'text') return [];
    if (!CONDITIONAL.test(node.name)) return branchesOf(node.children, outer);
    const branch = [...outer, node];
    return [branch, ...branchesOf(node.children, branch)];
  });
}

function textOf(nodes: readonly XmlNode[], chosen: ReadonlySet<XmlElement>): string {
  const texts = nodes.map((node) => {
    if (node.kind === 'text') return node.text;
    const { name, attributes, children } = node;
    if (CONDITIONAL.test(name) && !chosen.has(node)) return '';
    const before = name === 'where' ? 'WHERE' : (attributes['prefix'] ?? attributes['open'] ?? '');
    return `${before} ${textOf(children, chosen)} ${attributes['suffix'] ?? attributes['close'] ?? ''}`;
  });
  return texts.join(' ');
}
