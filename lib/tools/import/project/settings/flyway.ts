import type { SourceLocation } from '../../../../errors/source-location.js';
import { MIGRATION_RULES } from '../../../../migration/migration-options.js';
import type { OptionRule } from '../../../../support/option-rules.js';
import { readBytes } from '../../../../xml/file-text.js';
import type { MapperProperty, ProjectSettings } from '../project-settings.js';
import type { Report } from '../report.js';
import type { ProjectFile, ProjectFiles } from '../scan.js';
import { dependsOn, FLYWAY } from './build-files.js';
import { valueFromText } from './settings-builder.js';
import { itemsOf, relaxed, type ResolvedProperty, type SpringEnvironment } from './spring-environment.js';

/** Flyway's part of a project. */
export interface Migrations {
  /** Folders in the output. They may hold `{vendor}`. */
  readonly locations: readonly string[];
  /** The other values of the `migrations` option. */
  readonly options: ReadonlyMap<string, unknown>;
  readonly placeholders: ReadonlyMap<string, MapperProperty>;
  /** The bytes of each file, by its name in the output. */
  readonly copies: ReadonlyMap<string, Buffer>;
}

const RULES = new Map<string, [string, OptionRule]>(
  Object.entries(MIGRATION_RULES).map((entry) => [relaxed(entry[0]), entry]),
);
/** The connection is the application's, and nothing is ever cleaned. */
const WITHOUT_EFFECT =
  /^(?:locations|url|user|password|driverclassname|clean\w+|checklocation|failonmissinglocations|connectretries\w*)$/;
/** With another value than these, the files would be read in another way than Flyway reads them. */
const FIXED_VALUES: ReadonlyMap<string, string> = new Map([
  ['sqlmigrationprefix', 'V'],
  ['repeatablesqlmigrationprefix', 'R'],
  ['sqlmigrationseparator', '__'],
  ['sqlmigrationsuffix', '.sql'],
  ['sqlmigrationsuffixes', '.sql'],
  ['placeholderprefix', '${'],
  ['placeholdersuffix', '}'],
]);

/** Reads the `spring.flyway` keys and the SQL files that they name. Undefined if there are no such files. */
export function readMigrations(
  files: ProjectFiles,
  environment: SpringEnvironment,
  { flywayExclusion }: ProjectSettings,
  report: Report,
): Migrations | undefined {
  const prefix = ['spring.flyway', 'flyway'].find((each) => environment.keysUnder(each).length > 0);
  const properties = (prefix ? environment.keysUnder(prefix) : []).map(
    (key) => [key.slice(prefix!.length + 1), environment.get(key)!] as const,
  );
  const given = environment.get(`${prefix}.locations`);
  const locations = itemsOf(given?.value ?? 'db/migration').map(folderOf);
  const isInLocations = (file: ProjectFile): boolean => nameIn(locations, file) !== undefined;
  const scripts = ofOneApplication(
    files.resources.filter((file) => /\.sql(?:\.conf)?$/i.test(file.name) && isInLocations(file)),
    report,
  );
  const options = new Map<string, unknown>();
  const placeholders = new Map<string, MapperProperty>();
  const note = (location: SourceLocation, what: string): void => report.add({ kind: 'setting', location, what });
  if (scripts.length === 0) {
    if (given !== undefined) note(given.location, "Flyway's locations hold no SQL file of this project.");
    return undefined;
  }
  const turnOff = (location: SourceLocation, reason: string): void => {
    options.set('enabled', false);
    note(location, `${reason} The migrations are turned off until you have seen to it.`);
  };
  for (const [key, property] of properties.filter(([key]) => !WITHOUT_EFFECT.test(key) && !FIXED_VALUES.has(key))) {
    const placeholder = /\.placeholders[.[]+(.*?)\]?$/i.exec(property.key)?.[1];
    if (placeholder !== undefined) placeholders.set(placeholder, property);
    else if (!readOption(key, property, options)) note(property.location, `${property.key} is left out.`);
  }
  for (const [key, { value, location }] of properties) {
    if (value !== (FIXED_VALUES.get(key) ?? value)) turnOff(location, `Only "${FIXED_VALUES.get(key)}" works here.`);
  }
  for (const { path } of files.javaFiles.filter(
    (file) => /\/(?:V\d[\d_]*|R)__\w+\.java$/.test(file.name) && isInLocations(file),
  )) {
    turnOff({ file: path }, 'This migration is written in Java. Write it in SQL.');
  }
  if (flywayExclusion) turnOff(flywayExclusion, 'Spring Boot does not run Flyway here, so other settings may apply.');
  if (prefix === undefined && !dependsOn(FLYWAY, files.buildFiles)) options.set('enabled', false);
  const copies = scripts.flatMap(
    (file) => report.attempt(file.path, () => [[nameIn(locations, file)!, readBytes(file.path)] as const]) ?? [],
  );
  const used = locations.filter((location) => scripts.some((file) => nameIn([location], file) !== undefined));
  return { locations: used, options, placeholders, copies: new Map(copies) };
}

function readOption(key: string, { value }: ResolvedProperty, options: Map<string, unknown>): boolean {
  const [name, rule] = RULES.get(key) ?? [];
  const typed = name === 'ignoreMigrationPatterns' ? itemsOf(value) : rule && valueFromText(rule, value.trim());
  if (typed === undefined || !rule!.accepts(typed)) return false;
  options.set(name!, typed);
  return true;
}

/** `classpath:db/migration`, `filesystem:./sql` and the old `db.migration` as a folder that stays inside the output. */
function folderOf(location: string): string {
  const path = location.replace(/^(?:classpath\*?|filesystem):/, '').replace(/^.*src\/main\/resources\//, '');
  const parts = path.split(path.includes('/') || location.startsWith('filesystem:') ? /[/\\]/ : '.');
  return parts.filter((part) => !/^\.*$/.test(part)).join('/');
}

/** The file's name in the output, if it is in one of the folders. */
function nameIn(locations: readonly string[], { resource, name, module }: ProjectFile): string | undefined {
  const holds = (location: string, path: string): boolean => {
    const parts = path.split('/');
    return location
      .split('/')
      .every((part, index) => index < parts.length - 1 && (part === '{vendor}' || part === parts[index]));
  };
  const paths = [resource, name.slice(module === '' ? 0 : module.length + 1)];
  return paths.find((path) => locations.some((location) => holds(location, path)));
}

/** Modules that use the same versions are separate applications, whose files can't be in one history. */
function ofOneApplication(scripts: readonly ProjectFile[], report: Report): ProjectFile[] {
  const owners = new Map<string, string>();
  const versionOf = ({ resource }: ProjectFile): string => resource.replace(/(?<=\/V[\d._]+?)__[^/]*$/, '');
  return [...new Set(scripts.map(({ module }) => module))].flatMap((module) => {
    const own = scripts.filter((file) => file.module === module);
    const clash = own.find((file) => owners.has(versionOf(file)));
    if (clash === undefined) {
      for (const file of own) owners.set(versionOf(file), file.name);
      return own;
    }
    const what = `The migrations of this module were not copied: ${owners.get(versionOf(clash))} has the same version.`;
    report.add({ kind: 'setting', location: { file: clash.path }, what });
    return [];
  });
}
