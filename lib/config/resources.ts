import { type Stats, statSync } from 'node:fs';
import { dirname, isAbsolute, join, parse, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { globSync } from 'tinyglobby';
import { ConfigurationError } from '../errors/configuration-error.js';
import type { SourceLocation } from '../errors/source-location.js';

const CLASSPATH = /^classpath\*?:/;
const FILE_URL = /^file:/i;
const OTHER_URL = /^[a-z][a-z\d+.-]+:(\/\/|file:)/i;

const ASSETS_HINT =
  'The compiler copies no XML or properties files to dist/. In a Nest application, add to nest-cli.json:\n' +
  '  "compilerOptions": { "assets": ["**/*.xml", "**/*.properties", "**/*.sql"], "watchAssets": true }\n' +
  'A bundle, as a Nest monorepo builds it, holds no such files. There, give paths from the working directory.';

/** Finds the files that the options and `mybatis-config.xml` name. It replaces Java's class path. */
export class Resources {
  /** Where a resource is looked for, nearest first. */
  readonly roots: readonly string[];
  readonly #cwd = process.cwd();

  /** Java projects often keep the file in a subfolder of the class path, so the project's folders above it count too. */
  constructor(configFile?: string) {
    const roots = [configFile === undefined ? this.#cwd : dirname(configFile)];
    while (roots.at(-1)!.startsWith(this.#cwd + sep)) roots.push(dirname(roots.at(-1)!));
    this.roots = roots;
  }

  /** The files of a class path resource; none if it is not there. */
  find(resource: string): string[] {
    const name = resource.trim().replace(CLASSPATH, '');
    for (const root of this.roots) {
      const found = findFiles(name.replace(/^[/\\]+/, ''), root);
      if (found.length > 0) return found;
    }
    return isAbsolute(name) && !CLASSPATH.test(resource) ? findFiles(name, this.#cwd) : [];
  }

  /** As `find`, but there must be one. */
  require(resource: string, location?: SourceLocation): string[] {
    const found = resource.trim() === '' ? [] : this.find(resource);
    if (found.length === 0) throw noMatch(`The resource "${resource}"`, this.roots, location);
    return found;
  }

  /** The files of a path, a glob, a `file:` URL or a `classpath:` name; none if nothing is there. */
  findAt(place: string | URL, location?: SourceLocation): string[] {
    const name = String(place);
    return CLASSPATH.test(name) ? this.find(name) : findFiles(toPath(name, location), this.#cwd);
  }

  /** The one file that `<properties>` names. It has either a `resource` or a `url`. */
  propertiesFile(resource: string | undefined, url: string | undefined, location: SourceLocation): string {
    const files =
      resource === undefined ? this.requireAt(url!.trim(), 'The url', location) : this.require(resource, location);
    return onlyFile(files, '<properties>', location);
  }

  /** As `findAt`, but there must be one. `subject` is the option or attribute, for the error. */
  requireAt(place: string | URL, subject: string, location?: SourceLocation): string[] {
    const name = String(place);
    const found = name.trim() === '' ? [] : this.findAt(name, location);
    if (found.length > 0) return found;
    throw noMatch(`${subject} "${name}"`, CLASSPATH.test(name) ? this.roots : [this.#cwd], location);
  }
}

/** The only one of `files`. It throws if a pattern matched several. */
export function onlyFile(files: readonly string[], subject: string, location?: SourceLocation): string {
  if (files.length === 1) return files[0]!;
  const detail = `${subject} must name one file, but it matches ${files.length}.`;
  throw new ConfigurationError('INVALID_OPTION', detail, { location });
}

function toPath(place: string, location: SourceLocation | undefined): string {
  if (!FILE_URL.test(place) && !OTHER_URL.test(place)) return place;
  try {
    // Java reads `file:conf/db.properties` from the working directory.
    return /^file:[^/]/i.test(place) ? resolve(decodeURIComponent(place.slice('file:'.length))) : fileURLToPath(place);
  } catch {
    // The URL is not shown: it may hold a password.
    const detail = 'Only a local file can be named by a URL, as in file:///etc/shop/db.properties. Nothing is fetched.';
    throw new ConfigurationError('INVALID_OPTION', detail, { location });
  }
}

function noMatch(subject: string, folders: readonly string[], location?: SourceLocation): ConfigurationError {
  const detail = `${subject} matches no file. Relative paths start at ${folders.join(' or ')}.\n${ASSETS_HINT}`;
  return new ConfigurationError('NO_MATCHING_FILE', detail, { location });
}

/**
 * The files that a path, a folder or a glob stands for, sorted. A folder stands for all the XML files under it.
 * A file or folder that exists under the literal name wins, which lets `(`, `[` and `\` be part of a name.
 */
function findFiles(pattern: string, base: string): string[] {
  const found = match(pattern, base);
  return found.length === 0 && pattern.includes('\\') ? match(pattern.replaceAll('\\', '/'), base) : found;
}

function match(pattern: string, base: string): string[] {
  const path = resolve(base, pattern);
  const stats = statOf(path);
  if (stats !== undefined) return stats.isDirectory() ? glob('**/*.xml', path) : [path];

  const { root } = parse(pattern);
  const segments = pattern.slice(root.length).split('/');
  let folder = resolve(base, root);
  while (segments.length > 1 && statOf(join(folder, segments[0]!))?.isDirectory()) {
    folder = join(folder, segments.shift()!);
  }
  return glob(segments.join('/'), folder);
}

function glob(pattern: string, cwd: string): string[] {
  const ignore = pattern.includes('node_modules') ? [] : ['**/node_modules/**'];
  return globSync(pattern, { cwd, ignore, expandDirectories: false })
    .sort()
    .map((file) => join(cwd, file));
}

function statOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    // A file on the way, a loop of links or a name that is too long: nothing is there to be read.
    return undefined;
  }
}
