import type { SourceLocation } from '../../../../errors/source-location.js';
import { simpleNameOf } from '../../../../support/java-classes.js';
import { inactiveSpansOf } from './java-conditions.js';
import type { SettingsBuilder } from './settings-builder.js';
import type { SpringEnvironment } from './spring-environment.js';

const MENTIONS_MYBATIS =
  /\b(?:org\.mybatis\.spring|org\.apache\.ibatis|com\.baomidou\.mybatisplus|com\.github\.pagehelper|tk\.mybatis)\./;
const CONFIGURES =
  /@(?:Bean|Configuration|(?:\w+\.)*MapperScans?)\b|\bSqlSessionFactoryB(?:ean|uilder)\b|ConfigurationCustomizer/;
const COMMENT_OR_LITERAL = /\/\/.*|\/\*[^]*?(?:\*\/|$)|"""[^]*?"""|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/g;
const STRING = /"((?:[^"\\\n]|\\.)*)"/g;
/** A call whose arguments hold at most one level of brackets. */
const CALL = /(?:\.|@)(\w+)\s*(?=\(((?:[^()"]|"(?:[^"\\\n]|\\.)*"|\([^()]*\))*)\))/g;
const NEW_OR_CLASS = /(?<![\w.])(new|class)\s+([\w.]+)/g;
const LIBRARY_PLUGIN = /^com\.(?:baomidou|github\.pagehelper)\..*(?:Interceptor|\.PageHelper)$/;
const DB_CONFIG = /^set(IdType|TablePrefix|TableUnderline|Logic\w+|\w+Strategy)$/;
const PAGE_HELPER_KEY =
  /^(?:reasonable|pageSizeZero|defaultCount|countSuffix|supportMethodsArguments|offsetAsPageNum)$/;

/** Whether a source file may set MyBatis up, or make a bean that the starter registers. */
export function mayConfigure(text: string): boolean {
  return (
    /@(?:Bean|ConditionalOnProperty|Profile|PropertySource)\b|FlywayAutoConfiguration/.test(text) ||
    isConfiguration(text)
  );
}

function isConfiguration(text: string): boolean {
  return (
    MENTIONS_MYBATIS.test(text) && CONFIGURES.test(text) && !/import\s+[\w.]+\.mybatis(?:plus)?\.generator\./.test(text)
  );
}

/**
 * Reads what a configuration class plainly states: calls of the known setters with constants, wherever they stand.
 * It works on the text, since such calls are often in lambdas and anonymous classes.
 */
export class JavaConfigurationReader {
  readonly #code: string;
  readonly #isConfiguration: boolean;

  constructor(
    private readonly file: string,
    text: string,
    private readonly environment: SpringEnvironment,
    private readonly builder: SettingsBuilder,
  ) {
    this.#isConfiguration = isConfiguration(text);
    this.#code = text.replace(COMMENT_OR_LITERAL, (found) => (found[0] === '/' ? found.replace(/[^\n]/g, ' ') : found));
  }

  /** The places that its `@PropertySource` annotations name. */
  propertySources(): string[] {
    return [...this.#code.matchAll(CALL)]
      .filter(([, name]) => name === 'PropertySource')
      .flatMap(({ 2: given, index }) =>
        Array.from(given!.matchAll(STRING), ([, place]) => this.#resolve(place!, this.#locate(index))),
      );
  }

  read(): void {
    const { builder } = this;
    const code = this.#code;
    this.#readBeans();
    const exclusion = code.search(/\bexclude\s*=\s*(?:\{[^}]*)?[\w.]*FlywayAutoConfiguration\b/);
    if (exclusion >= 0) builder.result.flywayExclusion = this.#locate(exclusion);
    if (!this.#isConfiguration) return;
    builder.hasUnknownConfigLocation ||= /setConfigLocation|SqlSessionFactoryBuilder/.test(code);
    if (/DatabaseIdProvider\b/.test(code)) builder.result.vendorIds ??= new Map();
    for (const { 1: name, 2: given, index } of code.matchAll(CALL))
      this.#call(name!, given!.trim(), this.#locate(index));
    for (const { 1: text, index } of code.includes('SqlSessionFactory') ? code.matchAll(STRING) : []) {
      const place = this.#resolve(text!, this.#locate(index));
      if (!place.endsWith('.xml')) continue;
      builder.factoryProperty(
        place.includes('*.') || place.includes('/*') ? 'mapperLocations' : 'configLocation',
        place,
      );
    }
  }

  #readBeans(): void {
    const { builder } = this;
    const { constructed, inactive } = builder.result;
    const spans = inactiveSpansOf(this.#code, this.environment);
    for (const { 1: keyword, 2: name, index } of this.#code.matchAll(NEW_OR_CLASS)) {
      const isActive = !spans.some(([start, end]) => start <= index && index < end);
      if (!isActive) inactive.add(simpleNameOf(name!));
      if (keyword === 'class') continue;
      if (isActive) constructed.add(simpleNameOf(name!));
      if (!this.#isConfiguration) continue;
      const className = this.#fullName(name!);
      if (isActive && className.endsWith('SqlSessionFactoryBean')) builder.factories.push(this.#locate(index));
      if (LIBRARY_PLUGIN.test(className)) builder.plugin(className, this.#locate(index), {}, isActive);
    }
  }

  #call(name: string, given: string, location: SourceLocation): void {
    const { builder } = this;
    const { result } = builder;
    const value = this.#constant(given, location);
    const property = name.replace(/^set/, '');
    if (name === 'MapperScan') {
      const packages = given.replace(/\b(?!value|basePackages)\w+\s*=\s*"[^"]*"/g, '').matchAll(STRING);
      for (const [, text] of packages) builder.factoryProperty('basePackage', this.#resolve(text!, location));
    } else if (/^set(?:TypeAliasesPackage|TypeHandlersPackage|BasePackage)$/.test(name)) {
      if (value !== undefined) builder.factoryProperty(property, value);
    } else if (name === 'setProperty' || name === 'put') {
      const [key, text] = Array.from(given.matchAll(STRING), (match) => match[1]!);
      if (text !== undefined && PAGE_HELPER_KEY.test(key!)) builder.paging(key!, text, location);
      else if (text !== undefined && this.#code.includes('DatabaseIdProvider') && /^[A-Z]/.test(key!))
        result.vendorIds?.set(key!, text);
    } else if (name === 'register' && this.#code.includes('TypeHandlerRegistry')) {
      this.#registerHandler(given, location);
    } else if (name === 'setMaxLimit' && Number(value) > 0) {
      result.paging.set('maxPageSize', Number(value));
    } else if (DB_CONFIG.test(name) && this.#code.includes('DbConfig') && value !== undefined) {
      result.dbConfig.set(property.toLowerCase(), value);
    } else if (/^setObject(?:Wrapper)?Factory$/.test(name)) {
      builder.objectFactory(name, this.#fullName(/^(?:new\s+)?([\w.]*)/.exec(given)![1]!), location);
    } else if (name.startsWith('set') && (builder.isSetting(property) || property === 'DatabaseId')) {
      if (value !== undefined) builder.setting(property, value, location);
      else builder.note(location, `${name}() gets a value that is not a constant. Put it into the options.`);
    }
  }

  /** `register(Handler.class)`, `register(Type.class, new Handler())` and the same with a `JdbcType` between them. */
  #registerHandler(given: string, location: SourceLocation): void {
    const { result } = this.builder;
    const classes = Array.from(
      given.replace(/(?<=new\s+[\w.]+(?:<[^()]*>)?)\([^]*/, '').matchAll(/([\w.]+)\.class|new\s+([\w.]+)/g),
      (match) => this.#fullName(match[1] ?? match[2]!),
    );
    const handler = classes.pop();
    const jdbcType = /JdbcType\.(\w+)/.exec(given)?.[1];
    if (handler !== undefined) result.typeHandlers.push({ handler, javaType: classes[0], jdbcType, location });
    else result.handlerPackages.push(...Array.from(given.matchAll(STRING), (match) => match[1]!));
  }

  /** A literal, a class, the constant of an enum, or a constant of this file that holds a string. */
  #constant(given: string, location: SourceLocation): string | undefined {
    const own = /^\w+$/.test(given)
      ? new RegExp(`\\bString\\s+${given}\\s*=\\s*("[^"\\n]*")\\s*;`).exec(this.#code)?.[1]
      : undefined;
    const [, text, type, word] = /^(?:"([^"]*)"|([\w.]+)\.class|(true|false|-?\d+)L?)$/.exec(own ?? given) ?? [];
    if (text !== undefined) return this.#resolve(text, location);
    return type === undefined
      ? (word ?? /^(?:\w+\.)*[A-Z]\w*[a-z]\w*\.([A-Z_]+)$/.exec(given)?.[1])
      : this.#fullName(type);
  }

  /** A name that is not imported by itself is taken to be in the file's package, or in MyBatis-Plus's. */
  #fullName(name: string): string {
    if (/^[a-z]/.test(name) || name === '') return name;
    const imports = Array.from(this.#code.matchAll(/\bimport\s+([\w.]+\*?)\s*;/g), (match) => match[1]!);
    const single = imports.find((each) => each.endsWith(`.${name}`));
    const library =
      name.endsWith('InnerInterceptor') && imports.find((each) => /^com\.baomidou\..*inner\.\*$/.test(each));
    const own = /\bpackage\s+([\w.]+)/.exec(this.#code)?.[1];
    if (/^(?:String|Boolean|Integer|Long|Short|Double|Object)$/.test(name)) return single ?? `java.lang.${name}`;
    return single ?? (library ? library.replace('*', name) : own === undefined ? name : `${own}.${name}`);
  }

  #resolve(value: string, location: SourceLocation): string {
    return this.environment.resolve({ key: '', value, location }).value;
  }

  #locate(offset: number): SourceLocation {
    return { file: this.file, line: this.#code.slice(0, offset).split('\n').length };
  }
}
