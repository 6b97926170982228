import { Diagnostics } from '../../../../errors/diagnostics.js';
import { readBytes } from '../../../../xml/file-text.js';
import { readXmlFile } from '../../../../xml/read-xml-file.js';
import { textIn, type XmlElement } from '../../../../xml/xml-node.js';
import type { ProjectFile } from '../scan.js';

const NOT_IN_USE = /<!--[^]*?-->|<(dependencyManagement|exclusions)>[^]*?<\/\1>|^\s*\/\/.*/gm;
/** MyBatis-Plus itself, and not only its annotations or its generator. */
export const MYBATIS_PLUS = /(?:<artifactId>\s*|com\.baomidou:)mybatis-plus(?:-(?:spring-)?boot\d*-starter)?[\s<:"']/;
/** Flyway's library, which Spring Boot runs at start-up. */
export const FLYWAY = /flyway-(?:core|mysql|database)|starter-flyway/;

/** Whether any module has a dependency. */
export function dependsOn(dependency: RegExp, buildFiles: readonly ProjectFile[]): boolean {
  return buildFiles.some(({ path }) => {
    const text = new Diagnostics().attempt(() => readBytes(path).toString('latin1')) ?? '';
    return dependency.test(text.replace(NOT_IN_USE, ''));
  });
}

/** The values that Maven puts in place of `@name@` in the resources of a module, with its default profiles. */
export function mavenPropertiesOf(module: string, buildFiles: readonly ProjectFile[]): Map<string, string> {
  const projects = buildFiles
    .filter((file) => /(?:^|\/)pom\.xml$/.test(file.name))
    .filter((file) => file.module === '' || `${module}/`.startsWith(`${file.module}/`))
    .sort((a, b) => a.module.length - b.module.length)
    .flatMap(({ path }) => new Diagnostics().attempt(() => readXmlFile(path)) ?? []);
  const owners = projects.flatMap((project) => [
    project,
    ...elementsAt(project, 'profiles', 'profile').filter((profile) =>
      elementsAt(profile, 'activation', 'activeByDefault').some((flag) => textIn(flag) === 'true'),
    ),
  ]);
  const properties = owners.flatMap((owner) => elementsAt(owner, 'properties', undefined));
  return new Map(properties.map((property) => [property.name, textIn(property)]));
}

/** Maven's elements are in an XML namespace of their own. */
function elementsAt(parent: XmlElement, ...path: (string | undefined)[]): XmlElement[] {
  return path.reduce(
    (parents, name) =>
      parents.flatMap(({ children }) =>
        children.filter(
          (child): child is XmlElement => child.kind === 'element' && child.name === (name ?? child.name),
        ),
      ),
    [parent],
  );
}
