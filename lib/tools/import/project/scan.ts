import { type Dirent, existsSync, readdirSync, realpathSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { MANIFEST_FILE, readManifest } from './manifest.js';
import { compareText, type Report } from './report.js';

/** A file of the Java project. */
export interface ProjectFile {
  /** The absolute path. */
  readonly path: string;
  /** The path from the project's folder, with `/` between its parts. */
  readonly name: string;
  /** The folder of its module, from the project's folder; empty for the top one. */
  readonly module: string;
  /** Its name on the class path, such as `com/shop/BookMapper.xml`. */
  readonly resource: string;
}

/** The files that go into a project's build. Each list is sorted by name, folder by folder. */
export interface ProjectFiles {
  readonly javaFiles: readonly ProjectFile[];
  /** All other files, also those beside Java sources and under `webapp`. */
  readonly resources: readonly ProjectFile[];
  /** `pom.xml`, `build.gradle` and their like. */
  readonly buildFiles: readonly ProjectFile[];
}

/**
 * What a folder is: part of a module's own tree, a `src` that holds source sets, a source set such as `main`, or a
 * part of the class path. In `resources`, a Java file is a template and not a source.
 */
type Role = 'module' | 'src' | 'set' | 'sources' | 'resources';

interface Folder extends ProjectFile {
  readonly role: Role;
}

const BUILD_FILE = /^(?:pom\.xml|(?:build|settings)\.gradle(?:\.kts)?|build\.xml|libs\.versions\.toml)$/;
const BUILD_OUTPUT = /^(?:target|build|out|bin|dist|classes)$/;
const OTHER_SOURCE_SET = /^(?:tests?|it|site|docs?|jmh|e2e|assembly)$|^test[A-Z-]|(?:Test|-test)s?$/;
const RESOURCE_ROOT = /^(?:resources?|config|conf|WebContent|WebRoot)$/;
const NOT_A_TYPE = /^(?:package|module)-info\.java$/;

/** Lists the sources and resources under `root`, without tests, build output and what an import has written. */
export function scanProject(root: string, report: Report): ProjectFiles {
  const scanner = new Scanner(root, report);
  scanner.visit({ path: root, name: '', module: '', resource: '', role: roleOfRoot(root) });
  return scanner;
}

class Scanner implements ProjectFiles {
  readonly javaFiles: ProjectFile[] = [];
  readonly resources: ProjectFile[] = [];
  readonly buildFiles: ProjectFile[] = [];
  /** Real paths, so that a link neither makes a loop nor shows a file twice. */
  readonly #seen = new Set<string>();
  readonly #realRoot: string;

  constructor(
    root: string,
    private readonly report: Report,
  ) {
    this.#realRoot = realpathSync(root);
  }

  visit(given: Folder, realPath = this.#realRoot): void {
    const entries = this.#entriesOf(given.path);
    if (entries.some(({ name }) => name === MANIFEST_FILE)) {
      for (const name of readManifest(given.path).keys()) this.#seen.add(join(realPath, name));
    }
    const isModule = given.role === 'module' && entries.some(({ name }) => name === 'src' || BUILD_FILE.test(name));
    const folder = isModule ? { ...given, module: given.name, resource: '' } : given;
    for (const entry of entries) {
      const file = childOf(folder, entry.name);
      const target = this.#resolve(entry, join(realPath, entry.name), folder.role);
      if (target === undefined || this.#seen.has(target.path)) continue;
      if (!target.isFolder) {
        this.#seen.add(target.path);
        this.#listFor(entry.name, folder.role)?.push(file);
        continue;
      }
      const role = roleOf(entry.name, file.path, folder.role, isModule);
      if (role === undefined) continue;
      this.#seen.add(target.path);
      this.visit({ ...file, role, resource: role === folder.role ? file.resource : '' }, target.path);
    }
  }

  #listFor(name: string, role: Role): ProjectFile[] | undefined {
    if (role === 'module' && BUILD_FILE.test(name)) return this.buildFiles;
    if (!name.endsWith('.java')) return this.resources;
    return role === 'resources' || NOT_A_TYPE.test(name) ? undefined : this.javaFiles;
  }

  /** Undefined for a pipe, a broken link, and a link to a folder that the scan is inside or reaches by itself. */
  #resolve(entry: Dirent, path: string, role: Role): { path: string; isFolder: boolean } | undefined {
    if (entry.isFile() || entry.isDirectory()) return { path, isFolder: entry.isDirectory() };
    if (!entry.isSymbolicLink() || !existsSync(path)) return undefined;
    const target = realpathSync(path);
    const stats = statSync(target);
    if (!stats.isDirectory()) return stats.isFile() ? { path: target, isFolder: false } : undefined;
    const isInside = (inner: string, outer: string): boolean => join(inner, '/').startsWith(join(outer, '/'));
    const isReached = role === 'module' && entry.name !== 'src' && isInside(target, this.#realRoot);
    return isInside(path, target) || isReached ? undefined : { path: target, isFolder: true };
  }

  #entriesOf(path: string): Dirent[] {
    try {
      return readdirSync(path, { withFileTypes: true })
        .filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')
        .sort((a, b) => compareText(a.name, b.name));
    } catch (error) {
      const what = `The folder cannot be read (${(error as NodeJS.ErrnoException).code}).`;
      this.report.add({ kind: 'unreadable', location: { file: path }, what });
      return [];
    }
  }
}

function childOf({ path, name, module, resource }: Folder, child: string): ProjectFile {
  const under = (parent: string): string => (parent === '' ? child : `${parent}/${child}`);
  return { path: join(path, child), name: under(name), module, resource: under(resource) };
}

/** The user may name `src` or `src/main` in place of the project. */
function roleOfRoot(root: string): Role {
  if (/[/\\]src[/\\]main$/.test(root)) return 'set';
  return /[/\\]src$/.test(root) && hasSourceSets(root) ? 'src' : 'module';
}

/** Undefined for a folder that is left out. On the class path, no name has a meaning: `build` is a package there. */
function roleOf(name: string, path: string, parent: Role, isInModule: boolean): Role | undefined {
  if (parent === 'src') return OTHER_SOURCE_SET.test(name) ? undefined : 'set';
  if (parent === 'set') return /^(?:java\d*|kotlin|groovy|generated)$/.test(name) ? 'sources' : 'resources';
  if (parent !== 'module') return name === 'classes' && path.includes('WEB-INF') ? undefined : parent;
  if (name === 'buildSrc') return undefined;
  if (holdsAny(path, 'pom.xml', 'build.gradle', 'build.gradle.kts')) return 'module';
  if (name === 'src') return hasSourceSets(path) ? 'src' : holdsModules(path) ? 'module' : 'sources';
  if (BUILD_OUTPUT.test(name) && (isInModule || holdsAny(path, 'classes'))) return undefined;
  if (isInModule && /^tests?$/.test(name) && !holdsAny(path, 'src/main')) return undefined;
  return isInModule && RESOURCE_ROOT.test(name) && !holdsAny(path, 'src') ? 'resources' : 'module';
}

function hasSourceSets(src: string): boolean {
  return holdsAny(src, 'main/java', 'main/resources', 'main/webapp', 'main/kotlin', 'test/java', 'test/resources');
}

/** Some projects keep their modules in a folder `src`. */
function holdsModules(src: string): boolean {
  try {
    return readdirSync(src).some((name) => holdsAny(join(src, name), 'pom.xml', 'build.gradle', 'src/main'));
  } catch {
    // The visit reports it.
    return false;
  }
}

function holdsAny(folder: string, ...names: string[]): boolean {
  return names.some((name) => existsSync(join(folder, name)));
}
