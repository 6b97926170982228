import { ConfigurationError } from '../errors/configuration-error.js';
import type { Diagnostics } from '../errors/diagnostics.js';
import { DEFAULT_SETTINGS, type Settings } from '../mapping/settings.js';
import type { SettingsOption } from './setting-rules.js';

const XML_LANGUAGE = /^xml$|XMLLanguageDriver$/i;

/** The settings that are in force. Those without a meaning get a warning where they would change what MyBatis does. */
export function mergeSettings(
  fromFile: SettingsOption,
  fromCode: SettingsOption | undefined,
  diagnostics: Diagnostics,
): Settings {
  const settings = { ...DEFAULT_SETTINGS, ...fromFile, ...fromCode };
  const warn = (detail: string): void => diagnostics.warn(new ConfigurationError('IGNORED_CONFIGURATION', detail));
  if (settings.useColumnLabel === false) {
    warn('The setting useColumnLabel=false has no effect: a column always goes by its label.');
  }
  if (!XML_LANGUAGE.test(settings.defaultScriptingLanguage?.trim() || 'XML')) {
    warn("The setting defaultScriptingLanguage has no effect: statements are read as MyBatis's XML language.");
  }
  return {
    ...settings,
    defaultStatementTimeout: positive(settings.defaultStatementTimeout),
    defaultFetchSize: positive(settings.defaultFetchSize),
  };
}

/** To JDBC, zero means that there is none. */
function positive(value: number | undefined): number | undefined {
  return value !== undefined && value > 0 ? value : undefined;
}
