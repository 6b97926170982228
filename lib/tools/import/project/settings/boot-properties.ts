import { lastPartOf } from '../../../../builder/ids.js';
import type { SettingsBuilder } from './settings-builder.js';
import type { ResolvedProperty, SpringEnvironment } from './spring-environment.js';

/** Keys that only matter to Java, or whose effect the classes carry. */
const WITHOUT_EFFECT =
  /^(?:checkconfiglocation|lazyinitialization|mapperdefaultscope|injectsqlsessiononmapperscan|typealiasessupertype|typeenumspackage|mapperpackage|globalconfig\.(?:banner|refresh\w*|enablesqlrunner))$/;

/** Reads the keys of the starters of MyBatis, MyBatis-Plus and PageHelper. */
export function readBootProperties(environment: SpringEnvironment, builder: SettingsBuilder): void {
  for (const property of ['mybatis', 'mybatisplus', 'pagehelper'].map((prefix) => environment.get(prefix))) {
    if (!property?.value.trim()) continue;
    builder.note(property.location, `${property.key} holds a text, not settings. Put a plain space after each colon.`);
  }
  for (const prefix of ['mybatis', 'mybatisplus']) {
    for (const key of environment.keysUnder(prefix)) {
      readKey(key.slice(prefix.length + 1), environment.inEachModule(key), builder);
    }
  }
  for (const key of environment.keysUnder('pagehelper')) {
    const property = environment.get(key)!;
    builder.paging(lastPartOf(property.key), property.value, property.location);
  }
  const excluded = environment.get('spring.autoconfigure.exclude');
  if (excluded?.value.includes('FlywayAutoConfiguration')) builder.result.flywayExclusion = excluded.location;
  const urls = environment.keysUnder('spring.datasource').filter((key) => /\.(?:jdbc)?url$/.test(key));
  for (const key of urls.sort((a, b) => Number(/slave/.test(a)) - Number(/slave/.test(b)))) {
    builder.url(environment.get(key)!.value);
  }
}

/** `properties` has the key's value in each module. Lists are joined; otherwise the last one wins. */
function readKey(key: string, properties: readonly ResolvedProperty[], builder: SettingsBuilder): void {
  const { result } = builder;
  const property = properties.at(-1)!;
  const { value, location } = property;
  if (properties.map((each) => builder.factoryProperty(key, each.value)).includes(true)) return;
  const variable = /^[^.]+\.configuration(?:[-_]?properties|\.variables)\.?\[?(.*?)\]?$/i.exec(property.key)?.[1];
  if (variable !== undefined) result.properties.set(variable, property);
  else if (/^(?:configuration\.\w+|executortype|defaultscriptinglanguagedriver)$/.test(key)) {
    builder.setting(lastPartOf(property.key), value, location);
  } else if (/^globalconfig\.(?:dbconfig\.\w+|idtype|logic\w+|tableprefix)$/.test(key)) {
    result.dbConfig.set(key.slice(key.lastIndexOf('.') + 1), value.trim());
  } else {
    if (!WITHOUT_EFFECT.test(key)) builder.note(location, `${property.key} has no counterpart, and is left out.`);
    return;
  }
  for (const other of properties.filter((each) => each.value.toLowerCase() !== value.toLowerCase())) {
    builder.note(other.location, `${other.key} has another value in another module, and that one was taken.`);
  }
}
