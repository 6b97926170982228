import { javaTrim } from '../../expression/java/string-methods.js';
import { tokenize } from '../../sql/sql-tokens.js';
import type { XmlElement } from '../../xml/xml-node.js';
import type { Draft, Step } from '../draft.js';
import { detachEnd, type Override, removePrefix, removeSuffix, trimEnd, trimStart } from '../edges.js';
import { Fragment } from '../fragment.js';
import type { BodyCompiler } from './body-compiler.js';

export interface TrimRule {
  readonly prefix: string | undefined;
  readonly suffix: string | undefined;
  readonly prefixOverrides: readonly Override[];
  readonly suffixOverrides: readonly Override[];
}

export function trimRuleOf({ prefix, suffix, prefixOverrides, suffixOverrides }: XmlElement['attributes']): TrimRule {
  return {
    prefix,
    suffix,
    prefixOverrides: split(prefixOverrides).map(overrideOf),
    suffixOverrides: split(suffixOverrides).map(javaTrim).map(overrideOf),
  };
}

export const WHERE = trimRuleOf({ prefix: 'WHERE', prefixOverrides: 'AND |OR |AND\n|OR\n|AND\r|OR\r|AND\t|OR\t' });
export const SET = trimRuleOf({ prefix: 'SET', prefixOverrides: ',', suffixOverrides: ',' });

export function compileTrim(element: XmlElement, rule: TrimRule, compiler: BodyCompiler): Step {
  const { prefixOverrides, suffixOverrides } = rule;
  const { glued } = compiler;
  const prefix = compiler.text(rule.prefix === undefined ? '' : `${rule.prefix} `, element);
  const suffix = rule.suffix === undefined ? undefined : glued.text(` ${rule.suffix}`, element);
  const body = glued.body(element.children);
  const lineBreak = new Fragment('\n');
  const looksPastComments = compiler.context.options.settings.substitution === 'safe' && suffixOverrides.length > 0;

  return (draft) => {
    const { parts } = draft;
    const checkpoint = draft.checkpoint();
    draft.beginWrite();
    prefix(draft);
    const from = parts.length;
    body(draft);
    if (!trimEnd(parts, from)) return draft.restore(checkpoint);
    trimStart(parts, from);
    removePrefix(parts, from, prefixOverrides);
    const commentLength = draft.mayHoldLineComment ? trailingLineComment(draft, from) : undefined;
    const comment = commentLength !== undefined && looksPastComments ? detachEnd(parts, commentLength) : undefined;
    removeSuffix(parts, from, suffixOverrides);
    if (comment !== undefined) for (const part of comment) parts.push(part);
    // Trimming took the line break, without which the comment would swallow whatever follows.
    if (commentLength !== undefined) parts.push(lineBreak);
    suffix?.(draft);
  };
}

function split(overrides = ''): string[] {
  return overrides.split('|').filter((text) => text !== '');
}

function overrideOf(text: string): Override {
  return { upper: text.toUpperCase(), lower: text.toLowerCase(), length: javaTrim(text).length };
}

/** If the text from `from` on ends in a line comment: how many characters follow its last code. */
function trailingLineComment({ parts, syntax }: Draft, from: number): number | undefined {
  const texts = parts.slice(from).map(({ text, origin }) => (origin === undefined ? text : 'x'.repeat(text.length)));
  const content = texts.join('');
  const tokens = tokenize(content, syntax);
  const last = tokens.at(-1);
  if (last?.kind !== 'comment' || !/^[-#]/.test(last.text)) return undefined;
  return content.length - (tokens.findLast(({ kind }) => kind !== 'comment')?.end ?? 0);
}
