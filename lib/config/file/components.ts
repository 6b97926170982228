import { ConfigurationError } from '../../errors/configuration-error.js';
import { messageOf, MybatisError } from '../../errors/mybatis-error.js';
import type { JavaClasses } from '../../support/java-classes.js';
import { hasMethod } from '../../support/option-rules.js';
import type { XmlElement } from '../../xml/xml-node.js';
import { errorAt, propertiesOf } from './elements.js';

/** What a user's class is to be, and the methods of which it needs at least one. */
export interface Role {
  readonly name: string;
  readonly methods: readonly string[];
}

/** Makes the object that stands in for the Java class of `element`, and hands it that element's properties. */
export function createComponent<T>(javaName: string, element: XmlElement, role: Role, classes: JavaClasses): T {
  const component = callUserCode(element, () => classes.instantiate(javaName, role.name, element.location));
  if (!role.methods.some((method) => hasMethod(component, method))) {
    const methods = role.methods.map((method) => `${method}()`).join(' or ');
    throw errorAt(
      element,
      'INVALID_OPTION',
      `What stands in for the ${role.name} ${javaName} needs a method ${methods}.`,
    );
  }
  return withProperties(component as T, element);
}

export function withProperties<T>(component: T, element: XmlElement): T {
  const configurable = component as { setProperties?(properties: Record<string, string>): void };
  callUserCode(element, () => configurable.setProperties?.(propertiesOf(element)));
  return component;
}

export function callUserCode<T>(element: XmlElement, call: () => T): T {
  try {
    return call();
  } catch (cause) {
    throw userCodeFailed(element, cause);
  }
}

export function userCodeFailed({ name, location }: XmlElement, cause: unknown): MybatisError {
  if (cause instanceof MybatisError) return cause.addContext({ location });
  const detail = `The class of this <${name}> failed: ${messageOf(cause)}`;
  return new ConfigurationError('INVALID_OPTION', detail, { location, cause });
}
