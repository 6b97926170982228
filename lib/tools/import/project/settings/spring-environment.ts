import { isAt } from '../class-path.js';
import type { Report } from '../report.js';
import type { ProjectFile, ProjectFiles } from '../scan.js';
import { mavenPropertiesOf } from './build-files.js';
import { firstLineWith, type Property, readPropertyDocuments, type YamlModule } from './property-files.js';

/** One document of a YAML or properties file. */
interface Document {
  readonly module: string;
  /** The profile in the file's name. */
  readonly profile: string | undefined;
  /** By `relaxed` key. */
  readonly properties: ReadonlyMap<string, Property>;
}

/** A property with its placeholders filled, as far as the project has values for them. */
export interface ResolvedProperty extends Property {
  /** The names of the placeholders that its value came through. */
  readonly sources: readonly string[];
}

const APPLICATION_FILE = /^(?:config\/)?(application|bootstrap)(?:-([^/]+))?\.(ya?ml|properties)$/;
const OWN_KEY = /^(?:mybatis|mybatisplus|pagehelper|spring\.flyway)\./;
const PROPERTY_FILE = /\.(?:ya?ml|properties)$/;
const OWN_LINE =
  /^(?:mybatis(?:-plus)?(?:\s*:\s*(?:#|$)|\.(?:configuration|config-|global-|type-|mapper-))|pagehelper[.:])/;
const INNERMOST_PLACEHOLDER = /\$\{([^${}:]*)(?::([^{}]*))?\}/g;
const MAX_ROUNDS = 20;
const MAX_VALUE_LENGTH = 100_000;

/** The form in which `map-underscore`, `mapUnderscore` and `MAP_UNDERSCORE` are one name. */
export function relaxed(key: string): string {
  return key.toLowerCase().replace(/[-_\s]/g, '');
}

/** The items of a list that is written with commas. */
export function itemsOf(value: string | undefined): string[] {
  return (value ?? '').split(/[,;\s]+/).filter((item) => item !== '');
}

/** The properties that Spring Boot would see. Where several modules are applications, one wins and the rest fill in. */
export class SpringEnvironment {
  readonly profiles: string[] = [];
  /** The profiles that the files know, active or not. */
  readonly knownProfiles = new Set<string>();
  /** Those that are in force. A later one wins. */
  #documents: readonly Document[];
  readonly #readPaths = new Set<string>();
  readonly #maven = new Map<string, ReadonlyMap<string, string>>();

  constructor(
    private readonly files: ProjectFiles,
    profiles: readonly string[] | undefined,
    private readonly yaml: YamlModule,
    private readonly report: Report,
  ) {
    const all = inOrderOfModules(applicationFiles(files.resources).flatMap((file) => this.#read(file, 0)));
    this.#documents = all.filter((document) => document.profile === undefined && !conditionOf(document));
    const given = profiles ?? itemsOf(this.get('spring.profiles.active')?.value).filter((name) => !name.includes('$'));
    const active = given.length > 0 ? given : itemsOf(this.get('spring.profiles.default')?.value ?? 'default');
    for (const name of [...itemsOf(this.get('spring.profiles.include')?.value), ...active]) this.#activate(name, all);
    const rankOf = ({ profile }: Document): number => (profile === undefined ? -1 : this.profiles.indexOf(profile));
    this.#documents = all
      .filter((document) => document.profile === undefined || this.profiles.includes(document.profile))
      .filter((document) => this.acceptsProfiles(conditionOf(document)))
      .sort((a, b) => rankOf(a) - rankOf(b));
    const modules = [...new Set(all.map(({ module }) => module))];
    this.#documents = this.#documents.toSorted((a, b) => modules.indexOf(a.module) - modules.indexOf(b.module));
    for (const document of all) {
      const names = `${document.profile ?? ''} ${conditionOf(document) ?? ''}`.match(/[\w.-]+/g) ?? [];
      for (const name of names) this.knownProfiles.add(name);
    }
    if (!this.profiles.some((name) => this.knownProfiles.has(name))) this.#reportInactive(all);
  }

  get(key: string): ResolvedProperty | undefined {
    return this.inEachModule(key).at(-1);
  }

  /** Whether the active profiles match an expression such as `dev | !cloud`. */
  acceptsProfiles(expression: string | undefined): boolean {
    return matchesProfiles(expression, this.profiles);
  }

  /** The value that each module gives the key. The one that wins is last. */
  inEachModule(key: string): ResolvedProperty[] {
    const byModule = new Map<string, Property>();
    for (const { module, properties } of this.#documents) {
      const property = properties.get(relaxed(key));
      if (property === undefined) continue;
      byModule.delete(module);
      byModule.set(module, property);
    }
    return [...byModule].map(([module, property]) => this.resolve(property, module));
  }

  /** The `relaxed` keys that start with `prefix` and a dot. */
  keysUnder(prefix: string): string[] {
    const keys = this.#documents.flatMap(({ properties }) => [...properties.keys()]);
    return [...new Set(keys)].filter((key) => key.startsWith(`${relaxed(prefix)}.`));
  }

  /** Adds the files that `@PropertySource` or Spring's XML names. A later one wins, and the application's own win over all. */
  addFiles(places: readonly string[]): void {
    const candidates = this.files.resources.filter(({ name }) => PROPERTY_FILE.test(name));
    const named = places.flatMap((place) => candidates.filter((file) => isAt(place, file)));
    this.#documents = [...named.flatMap((file) => this.#read(file, 0)), ...this.#documents];
  }

  /** Lists the other files that have our keys. A configuration server or the command line may give them to Java. */
  reportUnusedFiles(): void {
    for (const { path } of this.files.resources.filter(({ name }) => PROPERTY_FILE.test(name))) {
      const line = this.#readPaths.has(path) ? undefined : firstLineWith(OWN_LINE, path);
      if (line === undefined) continue;
      const what = 'These settings were not taken, since the project does not name this file';
      const todo = 'If you use them, add them to application.yml and import again.';
      this.report.add({ kind: 'setting', location: { file: path, line }, what, todo });
    }
  }

  /** Fills `${name}` and `${name:default}`. One without a value stays. */
  resolve(property: Property, module = this.#documents.at(-1)?.module ?? ''): ResolvedProperty {
    const sources: string[] = [];
    let { value } = property;
    for (let round = 0; round < MAX_ROUNDS && value.includes('${') && value.length < MAX_VALUE_LENGTH; round++) {
      value = value.replace(INNERMOST_PLACEHOLDER, (whole, name: string, fallback: string | undefined) => {
        sources.push(name);
        const isItself = relaxed(name) === relaxed(property.key);
        return (
          (isItself ? undefined : this.#written(name, module)) ?? this.#mavenOf(module).get(name) ?? fallback ?? whole
        );
      });
    }
    return { ...property, value, sources };
  }

  /** The profile is often chosen when the application is started, where an import can't see it. */
  #reportInactive(all: readonly Document[]): void {
    for (const document of all.filter((each) => !this.#documents.includes(each))) {
      const [, property] = [...document.properties].find(([key]) => OWN_KEY.test(key)) ?? [];
      const what = `These settings were not taken, since the profile "${document.profile ?? conditionOf(document)}" is not active`;
      if (property) this.report.add({ kind: 'setting', location: property.location, what, todo: 'Give --profile.' });
    }
  }

  #written(name: string, module: string): string | undefined {
    const holders = this.#documents.filter(({ properties }) => properties.has(relaxed(name)));
    const holder = holders.findLast((document) => document.module === module) ?? holders.at(-1);
    return holder?.properties.get(relaxed(name))!.value;
  }

  #mavenOf(module: string): ReadonlyMap<string, string> {
    if (!this.#maven.has(module)) this.#maven.set(module, mavenPropertiesOf(module, this.files.buildFiles));
    return this.#maven.get(module)!;
  }

  #activate(name: string, all: readonly Document[]): void {
    if (this.profiles.includes(name)) return;
    this.profiles.push(name);
    const included = all.map(({ profile, properties }) =>
      profile === name ? properties.get('spring.profiles.include') : undefined,
    );
    for (const property of [this.get(`spring.profiles.group.${name}`), ...included]) {
      for (const member of itemsOf(property?.value)) this.#activate(member, all);
    }
  }

  /** The documents of a file, each followed by those that it imports. */
  #read(file: ProjectFile, depth: number): Document[] {
    this.#readPaths.add(file.path);
    const profile = APPLICATION_FILE.exec(file.resource)?.[2];
    const documents =
      this.report.attempt(file.path, () => readPropertyDocuments(file.path, this.yaml, this.report)) ?? [];
    return documents.flatMap((list) => {
      const properties = new Map(list.map((property) => [relaxed(property.key), property]));
      const document = { module: file.module, profile: depth === 0 ? profile : undefined, properties };
      const imports = depth > 2 ? [] : itemsOf(properties.get('spring.config.import')?.value);
      const imported = imports
        .flatMap((place) => this.files.resources.find((each) => isAt(place.replace(/^optional:/, ''), each)) ?? [])
        .flatMap((each) => this.#read(each, depth + 1))
        .map((each) => ({ ...document, properties: new Map([...properties, ...each.properties]) }));
      return [document, ...imported];
    });
  }
}

/** In Spring's order: `bootstrap` loses to `application`, YAML to properties, and the top folder to `config`. */
function applicationFiles(resources: readonly ProjectFile[]): ProjectFile[] {
  const rankOf = ({ resource }: ProjectFile): number =>
    Number(resource.includes('application')) * 4 +
    Number(resource.startsWith('config/')) * 2 +
    Number(resource.endsWith('.properties'));
  return resources.filter(({ resource }) => APPLICATION_FILE.test(resource)).sort((a, b) => rankOf(a) - rankOf(b));
}

/** The module that says most about MyBatis comes last, so that it wins. Among equals, the first by name does. */
function inOrderOfModules(documents: readonly Document[]): Document[] {
  const weights = new Map<string, number>();
  for (const { module, properties } of documents) {
    const weight = [...properties.keys()].filter((key) => OWN_KEY.test(key)).length;
    weights.set(module, (weights.get(module) ?? 0) + weight);
  }
  const modules = [...weights.keys()].sort().reverse();
  modules.sort((a, b) => weights.get(a)! - weights.get(b)!);
  return modules.flatMap((module) => documents.filter((document) => document.module === module));
}

function conditionOf({ properties }: Document): string | undefined {
  return (properties.get('spring.config.activate.onprofile') ?? properties.get('spring.profiles'))?.value;
}

/** Evaluates an expression such as `dev | (test & !cloud)`. A comma means "or". */
function matchesProfiles(expression: string | undefined, active: readonly string[]): boolean {
  if (!expression?.trim()) return true;
  const flat = (text: string): boolean =>
    text.split(/[,|]/).some((all) => all.split('&').every((term) => term.includes('1') !== term.includes('!')));
  let text = expression.replace(/[^\s,|&!()]+/g, (name) => (active.includes(name) ? '1' : '0'));
  for (let round = 0; round < MAX_ROUNDS; round++) {
    text = text.replace(/\(([^()]*)\)/g, (_, inner: string) => (flat(inner) ? '1' : '0'));
  }
  return flat(text);
}
