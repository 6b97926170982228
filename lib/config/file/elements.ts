import { ConfigurationError, type ConfigurationErrorCode } from '../../errors/configuration-error.js';
import type { OptionRule } from '../../support/option-rules.js';
import type { XmlElement } from '../../xml/xml-node.js';

/** MyBatis's own elements in `parent`; with a name, only those. */
export function childrenOf(parent: XmlElement | undefined, name?: string): XmlElement[] {
  return (parent?.children ?? []).filter(
    (child): child is XmlElement =>
      child.kind === 'element' && child.namespace === undefined && (name === undefined || child.name === name),
  );
}

export function childOf(parent: XmlElement | undefined, name: string): XmlElement | undefined {
  return childrenOf(parent, name)[0];
}

/** The `<property>` elements of `parent`, by name. */
export function propertiesOf(parent: XmlElement | undefined): Record<string, string> {
  return Object.fromEntries(childrenOf(parent).map(({ attributes }) => [attributes['name']!, attributes['value']!]));
}

/** The value of a `<setting>` or a `<property>`. The error shows the text, so no password may come this way. */
export function typedValueOf(element: XmlElement, rule: OptionRule): unknown {
  const { name, value: text } = element.attributes;
  const value = rule.fromText === undefined ? text : rule.fromText(text!);
  if (rule.accepts(value)) return value;
  throw errorAt(element, 'INVALID_OPTION', `The ${element.name} ${name} must be ${rule.expected}, not "${text}".`);
}

export function errorAt({ location }: XmlElement, code: ConfigurationErrorCode, detail: string): ConfigurationError {
  return new ConfigurationError(code, detail, { location });
}
