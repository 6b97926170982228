import { MapperError } from '../errors/mapper-error.js';

/** Where `${name}` finds its value. A `Map` will do. */
export interface PropertySource {
  get(name: string): string | undefined;
}

const ENABLE_DEFAULTS = 'org.apache.ibatis.parsing.PropertyParser.enable-default-value';
const DEFAULT_SEPARATOR = 'org.apache.ibatis.parsing.PropertyParser.default-value-separator';

/** Properties that are defined by each other can double at each step. */
const MAX_GROWTH = 10_000_000;

/**
 * One pass of MyBatis's property substitution. An unknown `${name}` stays for a later pass, and a value is not scanned
 * again. A backslash hides the `${` or the closing `}` after it from this pass only, which removes the backslash.
 */
export function expandProperties(text: string, properties: PropertySource): string {
  let expanded = '';
  let position = 0;
  for (let open = text.indexOf('${'); open >= 0; open = text.indexOf('${', position)) {
    if (text[open - 1] === '\\') {
      expanded += text.slice(position, open - 1) + '${';
      position = open + 2;
      continue;
    }
    const close = findClose(text, open + 2);
    if (close < 0) break;
    expanded += text.slice(position, open) + valueOf(text.slice(open + 2, close).replaceAll('\\}', '}'), properties);
    position = close + 1;
    if (expanded.length - position > MAX_GROWTH) {
      throw new MapperError('EXPANSION_LIMIT', `Properties add more than ${MAX_GROWTH} characters to one text.`);
    }
  }
  return position === 0 ? text : expanded + text.slice(position);
}

function findClose(text: string, from: number): number {
  let close = text.indexOf('}', from);
  while (close >= 0 && text[close - 1] === '\\') close = text.indexOf('}', close + 1);
  return close;
}

function valueOf(content: string, properties: PropertySource): string {
  if (properties.get(ENABLE_DEFAULTS)?.toLowerCase() === 'true') {
    const separator = properties.get(DEFAULT_SEPARATOR) ?? ':';
    const at = content.indexOf(separator);
    if (at >= 0) return properties.get(content.slice(0, at)) ?? content.slice(at + separator.length);
  }
  return properties.get(content) ?? '${' + content + '}';
}
