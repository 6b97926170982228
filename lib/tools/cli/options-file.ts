import { existsSync, realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { checkFactoryOptions } from '../../config/check-options.js';
import type { SqlSessionFactoryOptions } from '../../config/options.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { Diagnostics } from '../../errors/diagnostics.js';
import { MybatisError, messageOf } from '../../errors/mybatis-error.js';
import type { SourceLocation } from '../../errors/source-location.js';
import { type MapperSource, scanMappers } from '../../mapper/scan-mappers.js';
import { decodeText, detectUnicode, readBytes } from '../../xml/file-text.js';
import type { ProjectModules } from './project-modules.js';

/** The options of one data source, without those that only Nest reads. */
export interface NamedOptions {
  readonly name: string;
  readonly options: SqlSessionFactoryOptions;
}

/** What a `mybatis.config.ts` exports. */
export interface OptionsFile {
  /** At least one. The globs in their `mappers` are replaced with classes. */
  readonly sources: readonly NamedOptions[];
  /** The file itself, the project's modules that it imports, `tsconfig.json` and `.env`. */
  readonly files: readonly string[];
  /** What each of the project's modules exports, by its path. */
  readonly modules: ReadonlyMap<string, unknown>;
  /** The environment, with the variables of `.env`. */
  readonly env: NodeJS.ProcessEnv;
}

type Exported = SqlSessionFactoryOptions & {
  readonly name?: string;
  readonly transactionPerRequest?: unknown;
  readonly exceptionFilter?: unknown;
};

const EXTENSIONS = ['ts', 'mts', 'cts', 'js', 'mjs', 'cjs'];
const SECRET_NAME = /pass|pwd|secret|token|key/i;
const PASSWORD_IN_TEXT = /(?<=:\/\/[^\s/:@]*:)\S+(?=@)|(?<=(?:password|passwd|pwd|secret)\w*["']?\s*[=:]\s*)[^\s&;]+/gi;

/** Tells an options file from a `mybatis-config.xml`. */
export function isOptionsFile(path: string): boolean {
  return EXTENSIONS.some((extension) => path.endsWith(`.${extension}`));
}

/** The `mybatis.config.ts`, or its like, in the working directory or in `src`. */
export function findOptionsFile(): string | undefined {
  const candidates = ['.', 'src'].flatMap((folder) => EXTENSIONS.map((it) => join(folder, `mybatis.config.${it}`)));
  return candidates.find((file) => existsSync(file));
}

/**
 * Reads `.env` into `process.env`, and then runs an options file. The variables of `realEnv` win over `.env`.
 * Each call reads the files again.
 */
export async function loadOptionsFile(path: string, realEnv: NodeJS.ProcessEnv): Promise<OptionsFile> {
  // This throws a plain error for a file that can't be read.
  readBytes(resolve(path));
  const file = realpathSync(path);
  const envFile = resolve('.env');
  const env = { ...(await readEnvFile(envFile)), ...realEnv };
  Object.assign(process.env, env);
  let modules: ProjectModules | undefined;
  try {
    // The compiler is loaded only by a command that needs it.
    const { ProjectModules } = await import('./project-modules.js');
    modules = new ProjectModules(file, await ownEntryPoints());
    const sources = await readSources(file, modules);
    return { sources, modules: modules.exports, files: [...modules.unload(), envFile], env };
  } catch (error) {
    modules?.unload();
    throw loadingError(error, file, env);
  }
}

async function readEnvFile(file: string): Promise<Record<string, string>> {
  // Python projects have a folder of this name.
  if (!existsSync(file) || existsSync(`${file}/.`)) return {};
  const { parse } = await import('dotenv');
  const bytes = readBytes(file);
  const unicode = detectUnicode(bytes);
  return parse(unicode === undefined ? bytes : decodeText(bytes, unicode, file));
}

/** The project's files get the same copy of this package as the command, wherever that is installed. */
async function ownEntryPoints(): Promise<Record<string, object>> {
  /* oxlint-disable layers/one-way -- The project imports the entry points. */
  const core = await import('../../core.js');
  const withNest = await import('../../index.js').catch((error: NodeJS.ErrnoException) => {
    // A project that uses only the core need not have Nest.
    if (!error.code?.endsWith('MODULE_NOT_FOUND')) throw error;
  });
  /* oxlint-enable layers/one-way */
  return { 'nestjs-mybatis/core': core, ...(withNest && { 'nestjs-mybatis': withNest }) };
}

async function readSources(file: string, modules: ProjectModules): Promise<NamedOptions[]> {
  const namespace = (await modules.import(file)) as { readonly default?: unknown };
  const isCommonJs =
    !('__esModule' in namespace) && (typeof namespace === 'function' || Object.keys(namespace).length > 0);
  const given = await (Object.hasOwn(namespace, 'default') ? namespace.default : isCommonJs && namespace);
  const exported: unknown = typeof given === 'function' ? await (given as () => unknown)() : given;
  const list: unknown[] = await Promise.all([exported].flat());
  if (list.length === 0 || list.some((each) => typeof each !== 'object' || each === null)) {
    const detail = 'Its default export must be the options of MybatisModule.forRoot, or an array of them.';
    throw new ConfigurationError('INVALID_OPTION', detail, { location: { file } });
  }
  const sources: NamedOptions[] = [];
  for (const { name = 'default', transactionPerRequest: _, exceptionFilter: __, ...options } of list as Exported[]) {
    if (sources.some((each) => each.name === name)) {
      const detail = `Two data sources have the name "${name}". Give each a "name" of its own.`;
      throw new ConfigurationError('INVALID_OPTION', detail, { location: { file } });
    }
    const diagnostics = new Diagnostics();
    // Its data source may lack a variable, which does not matter where --url replaces it.
    checkFactoryOptions({ ...options, dataSource: undefined }, diagnostics);
    diagnostics.throwFaults();
    const mappers = await scanMappers((options.mappers ?? []).map(inSourceFiles), (each) => modules.import(each));
    sources.push({ name, options: { ...options, mappers } });
  }
  return sources;
}

/** A glob of compiled files, such as `${__dirname}/*.mapper.js`, means their sources before a build. */
function inSourceFiles(source: MapperSource): MapperSource {
  if (typeof source !== 'string') return source;
  const isCompiled = !source.startsWith('!') && globSync(source, { ignore: ['**/node_modules/**'] }).length > 0;
  return isCompiled ? source : source.replace(/\.([cm]?)js$/, '.$1{js,ts}');
}

/** The cause is not kept, and only its first line is shown, because a compiler quotes source code with passwords. */
function loadingError(error: unknown, file: string, env: NodeJS.ProcessEnv): MybatisError {
  if (error instanceof MybatisError && error.location !== undefined) return error;
  const text = error instanceof Error ? (error.stack ?? error.message) : '';
  const [firstLine = ''] = messageOf(error).trim().split('\n');
  const reason = error instanceof MybatisError ? error.message : firstLine;
  const secrets = Object.entries(env).flatMap(([name, value]) => (SECRET_NAME.test(name) && value ? value : []));
  const hidden = secrets
    .filter((secret) => secret.length > 3 && secret !== env['PWD'] && secret !== env['OLDPWD'])
    .reduce((rest, secret) => rest.replaceAll(secret, '***'), reason.replace(PASSWORD_IN_TEXT, '***'));
  const location = placeIn(text) ?? { file };
  const subject = location.file === file ? 'The options file' : `The options file ${file}`;
  return new ConfigurationError('INVALID_OPTION', `${subject} could not be loaded: ${hidden.trim()}`, { location });
}

/** The first line of one of the project's files that a stack trace or a compiler's message names. */
function placeIn(text: string): SourceLocation | undefined {
  for (const [, file, line] of text.matchAll(/((?:[A-Z]:)?[/\\][^:\n]+):(\d+):\d+/g)) {
    if (file!.startsWith(process.cwd()) && !file!.includes('node_modules'))
      return { file: file!, ...(line !== '0' && { line: Number(line) }) };
  }
  return undefined;
}
