import type { Diagnostics } from '../../errors/diagnostics.js';
import { didYouMean } from '../../support/did-you-mean.js';
import type { XmlElement } from '../../xml/xml-node.js';
import { SETTING_RULES, type SettingsOption } from '../setting-rules.js';
import { childrenOf, errorAt, typedValueOf } from './elements.js';

export function readSettings(section: XmlElement | undefined, diagnostics: Diagnostics): SettingsOption {
  const settings: Record<string, unknown> = {};
  for (const element of childrenOf(section)) {
    const name = element.attributes['name']!;
    if (Object.hasOwn(SETTING_RULES, name)) {
      diagnostics.attempt(() => (settings[name] = typedValueOf(element, SETTING_RULES[name as keyof SettingsOption])));
    } else {
      const help = didYouMean(name, Object.keys(SETTING_RULES));
      diagnostics.fault(errorAt(element, 'UNKNOWN_OPTION', `There is no setting "${name}".${help}`));
    }
  }
  return settings;
}
