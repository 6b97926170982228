import { expandCustomElements } from '../../../builder/custom-elements.js';
import { checkLanguage } from '../../../builder/statement-body.js';
import { Diagnostics } from '../../../errors/diagnostics.js';
import { MAPPER_GRAMMAR } from '../../../xml/mapper-grammar.js';
import { validateXml } from '../../../xml/validate-xml.js';
import { descendantsOf } from '../../../xml/xml-node.js';
import type { MapperFacts } from './mapper-facts.js';
import type { MapperFile } from './mapper-files.js';
import type { ProjectSettings } from './project-settings.js';
import type { Leftover, Report } from './report.js';

/** The package's Example and wrappers mark these as SQL themselves. */
const TRUSTED =
  /^(?:criterion\.condition|(?:example\.)?orderByClause|\w+\.(?:customSqlSegment|sqlSegment|sqlSelect|sqlSet))$/;

/** Lists the uses of `${}` in a mapper file, its lazy properties, and the faults that the file shows by itself. */
export function reportMapperFile(file: MapperFile, settings: ProjectSettings, report: Report): void {
  for (const leftover of substitutionsIn(file, settings)) report.add(leftover);
  for (const node of descendantsOf([file.root])) {
    if (node.kind !== 'element' || node.attributes.fetchType !== 'lazy' || !node.attributes.select) continue;
    const what = `${node.attributes.property} is lazy, so it holds a promise`;
    report.add({ kind: 'type', location: node.location, what, todo: 'Declare it as one, or remove fetchType.' });
  }
  const diagnostics = new Diagnostics();
  const { element: root } = expandCustomElements(file.root, file.namespace, { databaseId: undefined, diagnostics });
  validateXml(root, MAPPER_GRAMMAR, diagnostics);
  for (const { location = root.location, detail } of diagnostics.faults) {
    report.add({ kind: 'statement', location, what: detail });
  }
  for (const { element } of file.statements) {
    const found = new Diagnostics();
    found.attempt(() => checkLanguage(element, []));
    for (const { detail } of found.faults) report.add({ kind: 'statement', location: element.location, what: detail });
  }
}

/** The uses of `${}` that a person should look at. */
export function substitutionsIn({ substitutions }: MapperFacts, { properties }: ProjectSettings): Leftover[] {
  return substitutions
    .filter(({ name }) => !TRUSTED.test(name) && !properties.has(name.split(':')[0]!))
    .map(({ name, location }) => ({ kind: 'substitution', location, what: `\${${name}}` }));
}
