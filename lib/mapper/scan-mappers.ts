import { pathToFileURL } from 'node:url';
import { glob } from 'tinyglobby';
import { MapperError } from '../errors/mapper-error.js';
import { messageOf } from '../errors/mybatis-error.js';
import { notAMapper } from './mapper-definition.js';
import { isMapperClass, type MapperClass } from './metadata.js';

/** An entry of `mappers`: a class, an `import * as` namespace, or a glob of compiled files. */
export type MapperSource = MapperClass | string | object;

const MODULE_FILE = /(?<!\.d)\.[cm]?[jt]s$/;

const WHERE_GLOBS_WORK =
  "A glob is imported by Node itself, so it must match compiled files, and doesn't work under vitest, Jest or a " +
  'bundler. Classes and `import * as` namespaces work everywhere: mappers: [BookMapper].';

/** The `@Mapper` classes among classes and namespaces, each once. Globs are skipped. */
export function findMappers(sources: readonly MapperSource[]): MapperClass[] {
  const found = sources.flatMap((source, i) => {
    if (typeof source === 'string') return [];
    if (isMapperClass(source)) return [source];
    if (typeof source !== 'object' || source === null) throw notAMapper(source);
    const exported = mappersIn(source);
    if (exported.length > 0) return exported;
    throw new MapperError('MAPPER_SCAN_FAILED', `Entry ${i + 1} of "mappers" exports no class that has @Mapper().`);
  });
  return [...new Set(found)];
}

/** As `findMappers`, with the classes that the files of each glob export. A glob that starts with `!` excludes. */
export async function scanMappers(sources: readonly MapperSource[], load = importFile): Promise<MapperClass[]> {
  const found = findMappers(sources);
  const patterns = sources.filter((source) => typeof source === 'string');
  const ignore = patterns.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1));
  for (const pattern of patterns) {
    if (!pattern.startsWith('!')) found.push(...(await importMappers(pattern, ignore, load)));
  }
  return [...new Set(found)];
}

async function importMappers(
  pattern: string,
  ignore: readonly string[],
  load: typeof importFile,
): Promise<MapperClass[]> {
  const portable = process.platform === 'win32' ? pattern.replaceAll('\\', '/') : pattern;
  const skipped = pattern.includes('node_modules') ? [...ignore] : [...ignore, '**/node_modules/**'];
  const files = (await glob(portable, { absolute: true, ignore: skipped })).filter((file) => MODULE_FILE.test(file));
  const found: MapperClass[] = [];
  for (const file of files.sort()) found.push(...mappersIn(await load(file)));
  if (found.length > 0) return found;
  const outcome =
    files.length === 0
      ? `matches no module, starting from ${process.cwd()}.`
      : 'matches no module that exports a class with @Mapper().';
  throw new MapperError('MAPPER_SCAN_FAILED', `"${pattern}" in "mappers" ${outcome}\n${WHERE_GLOBS_WORK}`);
}

async function importFile(file: string): Promise<object> {
  // The CommonJS build turns `import()` into `require()`, which takes a path and not a URL.
  const isCommonJs = typeof exports === 'object' && '__esModule' in exports;
  try {
    return (await import(/* webpackIgnore: true */ isCommonJs ? file : pathToFileURL(file).href)) as object;
  } catch (cause) {
    const detail = `The file could not be imported: ${messageOf(cause)}\n${WHERE_GLOBS_WORK}`;
    throw new MapperError('MAPPER_SCAN_FAILED', detail, { location: { file }, cause });
  }
}

/** Looks into re-exported namespaces and arrays too, and into `default`, which holds a CommonJS module's exports. */
function mappersIn(namespace: object): MapperClass[] {
  const found: MapperClass[] = [];
  const containers = new Set([namespace]);
  for (const container of containers) {
    for (const [name, value] of Object.entries(container) as [string, unknown][]) {
      if (isMapperClass(value)) found.push(value);
      else if (typeof value !== 'object' || value === null) continue;
      else if (name === 'default' || Array.isArray(value) || isNamespace(value)) containers.add(value);
    }
  }
  return found;
}

function isNamespace(value: object): boolean {
  return Object.prototype.toString.call(value) === '[object Module]' || '__esModule' in value;
}
