import { isBuiltInCache, REDIS_ADAPTER } from '../../../cache/cache-builder.js';
import { Diagnostics } from '../../../errors/diagnostics.js';
import { ClassLookup } from '../../../expression/java/class-lookup.js';
import { JavaClasses } from '../../../support/java-classes.js';
import { TimeZone } from '../../../types/time-zone.js';
import type { JavaIndex } from '../java/java-index.js';
import type { ImportedClass } from './class-list.js';
import { findFillHandlers, type JavaHandler, type JavaPlugin } from './java-components.js';
import type { StaticUse } from './mapper-facts.js';
import type { JavaProject } from './read-project.js';

/** Lists the Java classes that the imported application lacks. `classes` are those that expressions can use. */
export function reportComponents(
  project: JavaProject,
  handlers: readonly JavaHandler[],
  plugins: readonly JavaPlugin[],
  index: JavaIndex,
  classes: readonly ImportedClass[],
): void {
  const { settings, mapperFiles, report } = project;
  for (const { name, location } of handlers) report.add({ kind: 'typeHandler', location, what: name });
  for (const { name, location, hooks } of plugins) {
    const calls = hooks.map((hook) => (hook === 'query' ? 'select' : 'write')).join(' and ');
    if (calls === '')
      report.add({ kind: 'setting', location, what: `The plugin ${name} changes no call, and is left out.` });
    else report.add({ kind: 'plugin', location, what: `${name} takes part in every ${calls}.` });
  }
  for (const [factory, objects] of [
    [settings.objectFactory, 'object'],
    [settings.objectWrapperFactory, 'map'],
  ] as const) {
    if (factory)
      report.add({
        kind: 'plugin',
        location: factory.location,
        what: `${factory.name} makes every ${objects} of a select.`,
      });
  }
  for (const { name, location } of mapperFiles.flatMap((file) => file.caches)) {
    const type = settings.classOf(name);
    if (type === REDIS_ADAPTER)
      report.add({ kind: 'cache', location, what: type, todo: 'It is built in: set REDIS_URL.' });
    else if (!isBuiltInCache(type)) report.add({ kind: 'cache', location, what: type });
  }
  for (const { name, location } of findFillHandlers(index)) {
    report.add({ kind: 'setting', location, what: `${name} fills fields before a write. Set them in your own code.` });
  }
  const imported = new Set(classes.map(({ javaName }) => javaName.replaceAll('$', '.')));
  for (const use of mapperFiles.flatMap((file) => file.statics)) {
    if (imported.has(use.name.replaceAll('$', '.')) || isBuiltIn(use)) continue;
    report.add({ kind: 'staticMember', location: use.location, what: [use.name, use.member ?? []].flat().join('.') });
  }
}

function isBuiltIn({ name, member, isCall }: StaticUse): boolean {
  const lookup = new ClassLookup(new JavaClasses(), TimeZone.UTC);
  const find = (): unknown => {
    if (member !== undefined) return lookup.field(name, member);
    return isCall ? lookup.constructorOf(name) : lookup.instanceTest(name);
  };
  return new Diagnostics().attempt(find) !== undefined;
}
