import type { Diagnostics } from '../../errors/diagnostics.js';
import type { ObjectFactory } from '../../results/object-factory.js';
import type { JavaClasses } from '../../support/java-classes.js';
import { createComponent, type Role, withProperties } from './components.js';
import type { ConfigFile } from './config-file.js';
import { errorAt } from './elements.js';

const OBJECT_FACTORY: Role = { name: 'object factory', methods: ['create'] };
const MYBATIS_DEFAULT = /^org\.apache\.ibatis\.reflection\.(\w+\.)?Default\w+Factory$/;

/** The factory of the options takes the place of the file's, and gets its properties. */
export function readObjectFactory(
  file: ConfigFile,
  given: ObjectFactory | undefined,
  classes: JavaClasses,
): ObjectFactory | undefined {
  const element = file.section('objectFactory');
  if (element === undefined) return given;
  if (given !== undefined) return withProperties(given, element);
  const name = file.classNameIn(element, 'type');
  return MYBATIS_DEFAULT.test(name) ? undefined : createComponent(name, element, OBJECT_FACTORY, classes);
}

/** These two tell MyBatis how to reach the properties of Java objects. */
export function warnOfReflectionFactories(file: ConfigFile, diagnostics: Diagnostics): void {
  for (const section of ['objectWrapperFactory', 'reflectorFactory']) {
    const element = file.section(section);
    if (element === undefined || MYBATIS_DEFAULT.test(file.classNameIn(element, 'type'))) continue;
    const detail = `<${section}> has no effect. To change the objects of a select, write a plugin with a results hook.`;
    diagnostics.warn(errorAt(element, 'IGNORED_CONFIGURATION', detail));
  }
}
