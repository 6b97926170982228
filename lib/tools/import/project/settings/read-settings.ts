import { Diagnostics } from '../../../../errors/diagnostics.js';
import { descendantsOf } from '../../../../xml/xml-node.js';
import { readJavaText } from '../../java/java-reader.js';
import { isAt } from '../class-path.js';
import type { ProjectSettings } from '../project-settings.js';
import type { Report } from '../report.js';
import type { ProjectFiles } from '../scan.js';
import type { XmlFile, XmlFiles } from '../xml-files.js';
import { readBootProperties } from './boot-properties.js';
import { dependsOn, MYBATIS_PLUS } from './build-files.js';
import { readConfigXml } from './config-xml.js';
import { JavaConfigurationReader, mayConfigure } from './java-configuration.js';
import { SettingsBuilder } from './settings-builder.js';
import type { SpringEnvironment } from './spring-environment.js';
import { SpringXmlReader } from './spring-xml.js';

const REFERENCE = /\$\{([^${}:]+)/g;
/** JDBC's product names, and the ids that projects give them. */
const VENDORS: readonly (readonly [string, RegExp])[] = [
  ['MySQL', /^mysql$/i],
  ['MariaDB', /^mariadb$/i],
  ['PostgreSQL', /^(?:postgres(?:ql)?|pg(?:sql)?)$/i],
  ['SQLite', /^sqlite$/i],
];

/** Reads the settings from every kind of file. As in Spring, code and `mybatis-config.xml` win over properties. */
export function readSettings(
  files: ProjectFiles,
  xml: XmlFiles,
  environment: SpringEnvironment,
  report: Report,
  onProgress: (done: number, total: number) => void,
): ProjectSettings {
  const builder = new SettingsBuilder(report);
  const { result } = builder;
  const referenced = new Set(xml.mappers.flatMap(referencesIn));
  const readers: JavaConfigurationReader[] = [];
  for (const [done, { path }] of files.javaFiles.entries()) {
    onProgress(done + 1, files.javaFiles.length);
    // The parser reports a file that can't be read.
    const text = new Diagnostics().attempt(() => readJavaText(path)) ?? '';
    result.usesMybatisPlus ||= /^[ \t]*import\s+com\.baomidou\.mybatisplus\.(?:core\.)?mapper\./m.test(text);
    if (mayConfigure(text)) readers.push(new JavaConfigurationReader(path, text, environment, builder));
    if (!text.includes('org.apache.ibatis.annotations')) continue;
    for (const [, name] of text.matchAll(REFERENCE)) referenced.add(name!);
  }
  environment.addFiles(readers.flatMap((reader) => reader.propertySources()));
  result.usesMybatisPlus ||=
    dependsOn(MYBATIS_PLUS, files.buildFiles) || environment.keysUnder('mybatis-plus').length > 0;
  readBootProperties(environment, builder);
  new SpringXmlReader(xml.beans, environment, builder).read();
  for (const reader of readers) reader.read();
  environment.reportUnusedFiles();
  for (const named of ['mybatis', 'mybatis-plus'].map((prefix) => environment.get(`${prefix}.config-location`))) {
    if (!named?.value.trim() || xml.configurations.some((file) => isAt(named.value, file))) continue;
    builder.note(named.location, `${named.key} names no configuration of this project, so its settings are missing.`);
  }
  for (const file of chooseConfigFiles(xml.configurations, builder))
    readConfigXml(file, files.resources, builder, report);

  if (result.vendorIds?.size === 0) guessVendorIds(xml.mappers, builder);
  for (const location of builder.factories.length > 1 ? builder.factories : []) {
    builder.note(location, 'This is one of several factories. The options have one data source, with all the mappers.');
  }

  // The other properties are most often those of the connection.
  for (const name of result.properties.keys()) {
    if (!referenced.has(name) && !name.startsWith('org.apache.ibatis.parsing.')) result.properties.delete(name);
  }
  if (!result.settings.has('callSettersOnNulls')) result.settings.set('callSettersOnNulls', false);
  if (result.usesMybatisPlus && !result.settings.has('mapUnderscoreToCamelCase')) {
    result.settings.set('mapUnderscoreToCamelCase', true);
  }
  return result;
}

/** A provider whose ids could not be read most likely gives those that the mapper files use. */
function guessVendorIds(mappers: readonly XmlFile[], builder: SettingsBuilder): void {
  const { vendorIds } = builder.result;
  const elements = descendantsOf(mappers.map(({ root }) => root)).filter((node) => node.kind === 'element');
  for (const { attributes, location } of elements) {
    const id = attributes.databaseId ?? /_databaseId\s*(?:[=!]=|n?eq)\s*["'](\w+)/.exec(attributes.test ?? '')?.[1];
    const vendor = VENDORS.find(([, ids]) => ids.test(id ?? ''))?.[0];
    if (vendor === undefined || vendorIds!.has(vendor)) continue;
    vendorIds!.set(vendor, id!);
    if (id !== vendor)
      builder.note(location, `The databaseId of ${vendor} was taken to be "${id}". See mybatis-config.xml.`);
  }
}

function referencesIn({ root }: XmlFile): string[] {
  const texts = descendantsOf([root]).flatMap((node) =>
    node.kind === 'text' ? node.text : Object.values(node.attributes),
  );
  return texts.flatMap((text) => Array.from(text.matchAll(REFERENCE), (match) => match[1]!));
}

/** The files that the project names, with the one that wins last. Spring loads no file that it is not told of. */
function chooseConfigFiles(files: readonly XmlFile[], builder: SettingsBuilder): XmlFile[] {
  const named = new Set(builder.configLocations.flatMap((place) => files.find((file) => isAt(place, file)) ?? []));
  const { mapperLocations, settings } = builder.result;
  const isSetUpElsewhere = settings.size > 0 || mapperLocations.length > 0;
  // A name that code puts together can't be seen.
  const chosen =
    named.size > 0 || (isSetUpElsewhere && !builder.hasUnknownConfigLocation) ? [...named] : files.slice(0, 1);
  for (const file of files.filter((each) => !chosen.includes(each))) {
    builder.note(file.root.location, 'The settings of this file were not taken, since the project does not name it.');
  }
  return chosen;
}
