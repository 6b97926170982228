import { SETTING_RULES } from '../../../../config/settings.js';
import type { SourceLocation } from '../../../../errors/source-location.js';
import { DEFAULT_SETTINGS } from '../../../../mapping/settings.js';
import { PAGING_RULES } from '../../../../paging/paging-options.js';
import { BOOLEAN, type OptionRule } from '../../../../support/option-rules.js';
import { ProjectSettings } from '../project-settings.js';
import { inactiveComponent, type Report } from '../report.js';
import { itemsOf, relaxed } from './spring-environment.js';

const SETTING_NAMES = new Map(Object.keys(SETTING_RULES).map((name) => [relaxed(name), name]));
const PAGING_NAMES: ReadonlyMap<string, keyof typeof PAGING_RULES> = new Map([
  ['reasonable', 'reasonable'],
  ['pagesizezero', 'pageSizeZero'],
  ['defaultcount', 'count'],
  ['countsuffix', 'countSuffix'],
]);
const IMPLICIT_PAGING = ['supportmethodsarguments', 'offsetaspagenum'];
const PAGING_PLUGIN =
  /^com\.(?:github\.pagehelper\.(?:PageInterceptor|PageHelper)|baomidou\..*\.Pagination(?:Inner)?Interceptor)$/;
/** Built in, or without an effect on what a valid statement does. */
const NEEDLESS_PLUGIN =
  /^com\.baomidou\..*\.(?:MybatisPlus|OptimisticLocker|Performance|SqlExplain|BlockAttack|IllegalSQL)(?:Inner)?Interceptor$/;
const OWN_CLASS = /^(?:org\.apache\.ibatis|com\.baomidou\.mybatisplus)\./;
const YES_AND_NO: Readonly<Record<string, string>> = {
  on: 'true',
  yes: 'true',
  1: 'true',
  off: 'false',
  no: 'false',
  0: 'false',
};

/** Java sets no limit to the size of a page. */
const LARGEST_INT = 2 ** 31 - 1;

/** The key of `mybatis.*` and the property of a `SqlSessionFactoryBean` that fills each list. */
const LISTS = {
  typealiasespackage: 'aliasPackages',
  typehandlerspackage: 'handlerPackages',
  mapperlocations: 'mapperLocations',
  basepackage: 'mapperPackages',
  mapperinterface: 'mapperClasses',
} as const;

/** Takes settings as text, from whichever kind of file, and keeps them in the form of our options. */
export class SettingsBuilder {
  readonly result = new ProjectSettings();
  /** The places that name a `mybatis-config.xml`. */
  readonly configLocations: string[] = [];
  /** Where a `SqlSessionFactoryBean` is made. */
  readonly factories: SourceLocation[] = [];
  /** Code loads such a file, by a name that may not be among them. */
  hasUnknownConfigLocation = false;

  constructor(private readonly report: Report) {}

  /** Whether MyBatis has a setting of this name, in any of Spring's spellings. */
  isSetting(name: string): boolean {
    return SETTING_NAMES.has(relaxed(name));
  }

  /** A property of the factory. It gives false for a name that it does not know. */
  factoryProperty(name: string, text: string): boolean {
    const key = relaxed(name);
    if (key === 'configlocation') this.configLocations.push(text);
    else if (Object.hasOwn(LISTS, key)) this.result[LISTS[key as keyof typeof LISTS]].push(...itemsOf(text));
    else return false;
    return true;
  }

  /** One of MyBatis's `<settings>`. Those that only matter to Java are dropped. */
  setting(written: string, text: string, location: SourceLocation): void {
    const key = relaxed(written);
    const name = SETTING_NAMES.get(key === 'executortype' ? 'defaultexecutortype' : key);
    const value = text.trim();
    if (value === '') return;
    if (key === 'databaseid' && !value.includes('${')) this.result.databaseId = value;
    else if (/^object(?:wrapper)?factory$/.test(key)) this.objectFactory(key, value, location);
    else if (/^defaultscriptinglanguage(?:driver)?$/.test(key)) this.#language(value, location);
    else if (key === 'lazyloadingenabled') this.#lazyLoading(value, location);
    else if (key === 'logimpl') this.#logImpl(value);
    else if (name === undefined) this.note(location, `${written} has no counterpart, and is left out.`);
    else if (name in DEFAULT_SETTINGS && !value.endsWith('.CompositeEnumTypeHandler')) {
      this.#set(this.result.settings, name, SETTING_RULES[name as keyof typeof SETTING_RULES], value, location);
    }
  }

  /** One of PageHelper's properties. */
  paging(written: string, text: string, location: SourceLocation): void {
    const name = PAGING_NAMES.get(relaxed(written));
    this.usesPaging();
    if (name !== undefined) this.#set(this.result.paging, name, PAGING_RULES[name], text.trim(), location);
    else if (IMPLICIT_PAGING.includes(relaxed(written)) && /true/i.test(text)) {
      this.note(location, `PageHelper's ${written} has no effect. Ask for a page with selectPage() or @SelectPage.`);
    }
  }

  usesPaging(): void {
    if (!this.result.paging.has('maxPageSize')) this.result.paging.set('maxPageSize', LARGEST_INT);
  }

  /** A plugin that the project sets up. `properties` matter only to PageHelper. */
  plugin(
    name: string,
    location: SourceLocation,
    properties: Readonly<Record<string, string>> = {},
    isActive = true,
  ): void {
    const { plugins } = this.result;
    if (PAGING_PLUGIN.test(name)) {
      this.usesPaging();
      for (const [key, value] of Object.entries(properties)) this.paging(key, value, location);
    } else if (/\.BlockAttack\w+$/.test(name) && NEEDLESS_PLUGIN.test(name)) {
      this.note(location, `${name} is left out. With the option "strict", a write whose <where> is empty is refused.`);
    } else if (!NEEDLESS_PLUGIN.test(name) && !plugins.some((plugin) => plugin.name === name)) {
      if (isActive) plugins.push({ name, location });
      else this.report.add(inactiveComponent({ name, location }));
    }
  }

  /** `role` is `objectFactory` or `objectWrapperFactory`, in any spelling. */
  objectFactory(role: string, name: string, location: SourceLocation): void {
    if (name.startsWith('org.apache.ibatis.')) return;
    this.result[/wrapper/i.test(role) ? 'objectWrapperFactory' : 'objectFactory'] = { name, location };
  }

  /** Takes the kind of database and the parameters that change results from a URL, and nothing else. */
  url(url: string): void {
    this.result.database ??= /^jdbc:(?:p6spy:|log4jdbc:)?(\w+):/.exec(url.trim())?.[1]?.toLowerCase();
    const kept =
      /[?&]((?:serverTimezone|connectionTimeZone|allowMultiQueries|tinyInt1isBit|currentSchema)=[\w%/+:-]+)/g;
    if (this.result.urlParameters.length === 0) {
      this.result.urlParameters.push(...Array.from(url.matchAll(kept), (match) => match[1]!));
    }
  }

  note(location: SourceLocation, what: string): void {
    this.report.add({ kind: 'setting', location, what });
  }

  /** In Java a getter hides the loading. Here the property would be a promise, which its class does not declare. */
  #lazyLoading(value: string, location: SourceLocation): void {
    if (valueFromText(BOOLEAN, value) !== true) return;
    this.note(
      location,
      'lazyLoadingEnabled is left out, so nested selects load at once. A lazy property is a promise here.',
    );
  }

  #logImpl(value: string): void {
    if (/^STDOUT_LOGGING$|\.StdOutImpl$/i.test(value)) this.result.settings.set('logImpl', 'STDOUT_LOGGING');
    else this.result.settings.delete('logImpl');
  }

  /** Another default language changes every statement, as a plugin may. */
  #language(name: string, location: SourceLocation): void {
    if (!/^(?:xml|raw)$/i.test(name) && !OWN_CLASS.test(name)) this.plugin(name, location);
  }

  #set(values: Map<string, unknown>, name: string, rule: OptionRule, text: string, location: SourceLocation): void {
    const value = valueFromText(rule, text);
    if (value !== undefined) values.set(name, value);
    else
      this.note(location, `${name} is left out: its value must be ${rule.expected}, and stand in the project's files.`);
  }
}

/** An option's value from its text, which Spring may also write as `on` or `yes`. Undefined if it is not valid. */
export function valueFromText(rule: OptionRule, text: string): unknown {
  const spellings = text.includes('${') ? [] : [text, YES_AND_NO[text.toLowerCase()]];
  return spellings
    .filter((each) => typeof each === 'string')
    .map((each) => (rule.fromText ? rule.fromText(each) : each))
    .find(rule.accepts);
}
