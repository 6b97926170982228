import { ScriptError } from '../errors/script-error.js';
import type { XmlNode } from '../xml/xml-node.js';
import type { Step } from './draft.js';
import { Fragment } from './fragment.js';
import type { ParameterMapping } from './script.js';

// In `<if>a = 1 -- note</if> and b = #{b}` nobody meant to comment out the filter, and it must not vanish silently.

/** Stands where an element, an included fragment or raw SQL ends, if it may end in a line comment. */
export const COMMENT_LIMIT = new Fragment('');

export const limitComment: Step = (draft) => draft.add(COMMENT_LIMIT);

export function mayEndInLineComment(text: string): boolean {
  return /--|#(?!\{)/.test(text.slice(text.lastIndexOf('\n') + 1));
}

export function mayEndFragmentInComment(node: XmlNode): boolean {
  return node.kind === 'text' && node.endsFragment === true && mayEndInLineComment(node.text);
}

export function swallowedPlaceholder({ property, location }: ParameterMapping): ScriptError {
  const detail =
    `#{${property}} is swallowed by a line comment that runs on from an earlier element, fragment or raw(). ` +
    'Put a line break after that comment, or write it as /* */.';
  return new ScriptError('MISPLACED_PLACEHOLDER', detail, { location });
}
