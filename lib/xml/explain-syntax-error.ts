import type * as parser from '@rgrove/parse-xml';
import { XmlError } from '../errors/xml-error.js';
import type { XmlSource } from './expand-entities.js';

const LESS_THAN = 'A bare "<" starts a tag. Write &lt; instead, or put the SQL in <![CDATA[ ... ]]>.';
const AMPERSAND = 'A bare "&" starts an entity. Write &amp; instead; in a test, "and" does for "&&".';

/** Rewords the parser's error. Its excerpt of the line is left out, since that may hold a password. */
export function explainSyntaxError(error: parser.XmlError, source: XmlSource): XmlError {
  const reason = error.message.slice(0, error.message.indexOf(' (line '));
  const [detail, offset] = explain(reason, source.text, offsetOf(error.pos, source.text));
  return new XmlError('MALFORMED_XML', detail, { location: source.locate(offset) });
}

function explain(reason: string, text: string, offset: number): [detail: string, offset: number] {
  if (reason.startsWith('Unterminated reference')) {
    const last = text.lastIndexOf('&', offset - 1);
    return [AMPERSAND, text[last - 1] === '&' ? last - 1 : last];
  }
  if (reason.startsWith('Named entity')) {
    const help = 'XML has only &lt; &gt; &amp; &quot; and &apos;. Write the character itself, or &amp; for a bare "&".';
    // In an attribute, what looks like an entity may be part of a password.
    const isInTag = text.lastIndexOf('<', offset) > text.lastIndexOf('>', offset);
    return [`${isInTag ? 'This entity is not defined.' : reason}\n${help}`, offset];
  }
  if (reason.startsWith('Unescaped `<`')) {
    return ['An attribute may not hold a bare "<". Write &lt; instead; in a test, "lt" and "lte" do too.', offset];
  }
  if (reason.startsWith('Missing end tag')) return [explainOpenElement(reason, text.slice(offset)), offset];
  if (reason.startsWith('Unclosed start tag') || reason.startsWith('Attribute value expected')) {
    const help = 'Check the quotes of the attributes, and the spaces between them.';
    return [`${reason}. ${help}\nIf this is SQL: ${LESS_THAN}`, offset];
  }
  if (text.trim() === '') return ['There is no XML here: the text is empty.', 0];
  return [`${reason}.`, offset];
}

function explainOpenElement(reason: string, rest: string): string {
  const open = reason.slice(reason.lastIndexOf(' ') + 1);
  const endTag = /^<\/[\w:.-]*/.exec(rest)?.[0];
  if (endTag !== undefined) return `Expected </${open}>, but found ${endTag}>.`;
  return rest.startsWith('<') ? LESS_THAN : `The text ends before </${open}>.`;
}

/** The parser counts code points, where a string counts UTF-16 units. */
function offsetOf(codePoints: number, text: string): number {
  let offset = 0;
  for (let count = 0; count < codePoints; count++) offset += text.codePointAt(offset)! > 0xffff ? 2 : 1;
  return offset;
}
