import { simpleNameOf } from '../../../../support/java-classes.js';
import { descendantsOf, textIn, type XmlElement } from '../../../../xml/xml-node.js';
import type { XmlFile } from '../xml-files.js';
import type { SettingsBuilder } from './settings-builder.js';
import { itemsOf, type SpringEnvironment } from './spring-environment.js';

const FACTORY = /(?:SqlSessionFactoryBean|MapperScannerConfigurer|MapperFactoryBean)$/;

/** Reads the beans of MyBatis-Spring in Spring's XML files. */
export class SpringXmlReader {
  readonly #elements: readonly XmlElement[];

  constructor(
    files: readonly XmlFile[],
    private readonly environment: SpringEnvironment,
    private readonly builder: SettingsBuilder,
  ) {
    this.#elements = files.flatMap(({ root }) => elementsIn(root));
  }

  read(): void {
    const places = this.#elements.flatMap((element) => {
      if (element.name === 'property-placeholder') return itemsOf(element.attributes.location);
      return /Placeholder\w*Configurer$/.test(element.attributes.class ?? '') ? this.#valuesOf(element) : [];
    });
    this.environment.addFiles(places);
    for (const element of this.#elements) {
      const { name, attributes } = element;
      if (name === 'scan')
        this.builder.factoryProperty('basePackage', this.#resolve(attributes['base-package'], element));
      if (name === 'property' && /^(?:jdbc)?url$/i.test(attributes.name ?? ''))
        this.builder.url(this.#valuesOf(element).join());
      if (name !== 'bean' || !FACTORY.test(attributes.class ?? '')) continue;
      if (attributes.class!.endsWith('SqlSessionFactoryBean')) this.builder.factories.push(element.location);
      if (attributes.class!.startsWith('com.baomidou.')) this.builder.result.usesMybatisPlus = true;
      for (const property of propertiesOf(element)) this.#factoryProperty(property);
    }
  }

  #factoryProperty(property: XmlElement): void {
    const { builder } = this;
    const { name = '' } = property.attributes;
    const { location } = property;
    if (builder.factoryProperty(name, this.#valuesOf(property).join())) return;
    const beans = this.#beansIn(property);
    const classes = beans.flatMap(({ attributes }) => attributes.class ?? []);
    if (name === 'configuration' || name === 'globalConfig') {
      for (const each of beans.flatMap(propertiesOf)) this.#setting(each, name);
    } else if (name === 'plugins') {
      // A bean inside a plugin is a part of it, unless it is one of MyBatis-Plus's inner interceptors.
      const parts = beans.flatMap(propertiesOf).flatMap((each) => this.#beansIn(each));
      for (const bean of beans.filter(
        (each) => !parts.includes(each) || each.attributes.class?.endsWith('InnerInterceptor'),
      )) {
        builder.plugin(bean.attributes.class ?? '', bean.location, Object.fromEntries(this.#entriesOf(bean)));
      }
    } else if (name === 'databaseIdProvider') {
      builder.result.vendorIds = new Map(beans.flatMap((bean) => this.#entriesOf(bean)));
    } else if (name === 'configurationProperties') {
      for (const [key, value] of [property, ...beans].flatMap((each) => this.#entriesOf(each, false))) {
        builder.result.properties.set(key, this.environment.resolve({ key: '', value, location }));
      }
    } else if (name === 'typeAliases') {
      for (const type of this.#valuesOf(property)) builder.result.aliases.set(simpleNameOf(type), type);
    } else if (name === 'typeHandlers') {
      for (const handler of classes) {
        builder.result.typeHandlers.push({ handler, javaType: undefined, jdbcType: undefined, location });
      }
    } else if (name === 'objectFactory' || name === 'objectWrapperFactory') {
      for (const type of classes.slice(0, 1)) builder.objectFactory(name, type, location);
    } else if (name === 'defaultEnumTypeHandler') {
      builder.setting(name, this.#valuesOf(property).join(), location);
    }
  }

  #setting(property: XmlElement, owner: string): void {
    const { name = '', value } = property.attributes;
    if (value === undefined) return;
    const text = this.#resolve(value, property);
    if (owner === 'configuration') this.builder.setting(name, text, property.location);
    else this.builder.result.dbConfig.set(name.toLowerCase(), text);
  }

  /** The beans that an element holds or refers to, and those that they do. */
  #beansIn(element: XmlElement, found = new Set<XmlElement>()): XmlElement[] {
    for (const each of elementsIn(element)) {
      const id = each.name === 'ref' ? each.attributes.bean : each.attributes.ref;
      const bean = each.name === 'bean' ? each : this.#elements.find(({ attributes }) => id && attributes.id === id);
      if (bean !== undefined && !found.has(bean)) this.#beansIn(bean, found.add(bean));
    }
    return [...found];
  }

  /** The `<prop>` and `<entry>` elements, and the `name=value` lines of a `<value>`. */
  #entriesOf(element: XmlElement, resolves = true): [string, string][] {
    const entries = elementsIn(element).flatMap((each): [string, string][] => {
      const { key, value = textIn(each) } = each.attributes;
      if (key !== undefined) return [[key, value]];
      return Array.from(value.matchAll(/^\s*([\w.-]+)\s*=(.*)$/gm), (match) => [match[1]!, match[2]!.trim()]);
    });
    return entries.map(([key, value]) => [key, resolves ? this.#resolve(value, element) : value]);
  }

  #valuesOf(element: XmlElement): string[] {
    return elementsIn(element)
      .flatMap((each) => (each.name === 'value' ? textIn(each) : (each.attributes.value ?? [])))
      .map((value) => this.#resolve(value, element));
  }

  #resolve(value: string | undefined, { location }: XmlElement): string {
    return this.environment.resolve({ key: '', value: value ?? '', location }).value;
  }
}

/** The element and all that are in it, in any XML namespace. */
function elementsIn(element: XmlElement): XmlElement[] {
  return descendantsOf([element]).filter((node) => node.kind === 'element');
}

/** The `<property>` elements of a bean, and its `p:name` attributes in the same form. */
function propertiesOf(bean: XmlElement): XmlElement[] {
  const short = Object.entries(bean.attributes).flatMap(([key, value]) => {
    const [, name, isReference] = /^p:(\w+)(-ref)?$/.exec(key) ?? [];
    if (name === undefined) return [];
    return { ...bean, name: 'property', attributes: { name, [isReference ? 'ref' : 'value']: value }, children: [] };
  });
  return [
    ...short,
    ...bean.children.filter((child): child is XmlElement => child.kind === 'element' && child.name === 'property'),
  ];
}
