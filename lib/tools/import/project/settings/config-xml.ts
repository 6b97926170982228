import { childOf, childrenOf, propertiesOf } from '../../../../config/file/elements.js';
import { readPropertyEntries } from '../../../../config/file/read-properties-file.js';
import { Diagnostics } from '../../../../errors/diagnostics.js';
import { expandProperties } from '../../../../support/expand-properties.js';
import { simpleNameOf } from '../../../../support/java-classes.js';
import { descendantsOf, type XmlElement } from '../../../../xml/xml-node.js';
import { isAt } from '../class-path.js';
import type { Report } from '../report.js';
import type { ProjectFile } from '../scan.js';
import type { XmlFile } from '../xml-files.js';
import type { SettingsBuilder } from './settings-builder.js';

const BY_VENDOR = /^(?:DB_)?VENDOR$|\.(?:Vendor|Default)DatabaseIdProvider$/i;

/** Reads a `mybatis-config.xml`. The file is not copied, since it may hold a password. */
export function readConfigXml(
  file: XmlFile,
  resources: readonly ProjectFile[],
  builder: SettingsBuilder,
  report: Report,
): void {
  const { result } = builder;
  readProperties(file, resources, builder, report);
  const root = expanded(file.root, { get: (name) => result.properties.get(name)?.value });
  const entriesOf = (section: string): XmlElement[] => childrenOf(childOf(root, section));
  for (const { attributes } of entriesOf('typeAliases')) {
    const { name, type, alias } = attributes;
    if (name !== undefined) result.aliasPackages.push(name);
    else if (type !== undefined) result.aliases.set(alias ?? simpleNameOf(type), type);
  }
  const classOf = (name = ''): string => result.classOf(name);
  for (const { attributes, location } of entriesOf('settings')) {
    builder.setting(attributes.name ?? '', attributes.value ?? '', location);
  }
  for (const { attributes, location } of entriesOf('typeHandlers')) {
    const { name, handler, javaType, jdbcType } = attributes;
    if (name !== undefined) result.handlerPackages.push(name);
    else
      result.typeHandlers.push({
        handler: classOf(handler),
        javaType: javaType && classOf(javaType),
        jdbcType,
        location,
      });
  }
  for (const { attributes } of entriesOf('mappers')) {
    const { name, resource, class: className } = attributes;
    if (name !== undefined) result.mapperPackages.push(name);
    if (resource !== undefined) result.mapperLocations.push(resource);
    if (className !== undefined) result.mapperClasses.push(className);
  }
  for (const plugin of entriesOf('plugins')) {
    const properties = propertiesOf(plugin);
    builder.plugin(classOf(plugin.attributes.interceptor), plugin.location, properties);
    // MyBatis-Plus names its inner interceptors in properties that start with `@`.
    for (const [key, name] of Object.entries(properties))
      if (key.startsWith('@')) builder.plugin(name, plugin.location);
  }
  readComponents(root, builder);
  // As in the engine, what a <dataSource> uses never reaches a mapper.
  const environments = descendantsOf(childrenOf(file.root, 'environments'));
  const values = environments.map((node) => (node.kind === 'element' && node.attributes.value) || '');
  for (const [, name] of values.join(' ').matchAll(/\$\{([^}:]*)/g)) result.properties.delete(name!);
}

function readComponents(root: XmlElement, builder: SettingsBuilder): void {
  const { result } = builder;
  for (const element of childrenOf(root)) {
    const { name, attributes, location } = element;
    const type = result.classOf(attributes.type ?? '');
    if (name === 'objectFactory' || name === 'objectWrapperFactory') builder.objectFactory(name, type, location);
    if (name === 'databaseIdProvider' && BY_VENDOR.test(type)) {
      result.vendorIds = new Map(Object.entries(propertiesOf(element)));
    } else if (name === 'databaseIdProvider') {
      builder.note(location, `${type} chooses the databaseId in Java. Set the option "databaseId" to its result.`);
    } else if (name === 'environments') {
      const environment = childrenOf(element).find((each) => each.attributes.id === attributes.default);
      builder.url(propertiesOf(childOf(environment, 'dataSource')).url ?? '');
    }
  }
}

/** Spring's properties win over those of the named file, and those over the ones in the element. */
function readProperties(
  file: XmlFile,
  resources: readonly ProjectFile[],
  builder: SettingsBuilder,
  report: Report,
): void {
  const section = childOf(file.root, 'properties');
  if (section === undefined) return;
  const { resource, url } = section.attributes;
  const named = resources.filter((each) => resource !== undefined && isAt(resource, each));
  const path = (named.find(({ module }) => module === file.module) ?? named[0])?.path;
  if (path === undefined && (resource ?? url) !== undefined) {
    builder.note(section.location, 'The file of <properties> is not in the project. Add its values to "properties".');
  }
  const inline = childrenOf(section).map(({ attributes: { name = '', value = '' }, location }) => ({
    key: name,
    value,
    location,
  }));
  const inFile =
    path === undefined ? [] : (report.attempt(path, () => readPropertyEntries(path, new Diagnostics())) ?? []);
  const { properties } = builder.result;
  for (const { key, value, location } of [...inline, ...inFile].reverse()) {
    if (!properties.has(key)) properties.set(key, { value, location, sources: [] });
  }
}

function expanded(element: XmlElement, properties: { get(name: string): string | undefined }): XmlElement {
  const entries = Object.entries(element.attributes).map(
    ([name, text]) => [name, expandProperties(text, properties).trim()] as const,
  );
  const children = childrenOf(element).map((child) => expanded(child, properties));
  return { ...element, attributes: Object.fromEntries(entries), children };
}
