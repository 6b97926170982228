import type { XmlNode } from '../../xml/xml-node.js';

const ENDS_IN_VALUES = /\bvalues?$/i;

/** The `collection` of a `<foreach>` that follows VALUES and parts its items with commas, each of them a row. */
export function rowsLoopOf(body: readonly XmlNode[]): string | undefined {
  let before = '';
  for (const node of body) {
    if (node.kind === 'text') {
      before = node.text.trim() || before;
      continue;
    }
    const { collection, separator, open } = node.attributes;
    const isRows = node.name === 'foreach' && separator?.trim() === ',' && !open;
    const isUnconditional = node.children.every((child) => child.kind === 'text');
    if (isRows && isUnconditional && ENDS_IN_VALUES.test(before)) return collection;
    before = '';
  }
  return undefined;
}
