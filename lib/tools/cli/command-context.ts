import { type Command, InvalidArgumentError } from 'commander';
import { readDataSource } from '../../config/configure.js';
import type { SqlSessionFactoryOptions } from '../../config/options.js';
import type { DataSourceOptions } from '../../data-source/data-source-options.js';
import { ConfigurationError } from '../../errors/configuration-error.js';
import { findOptionsFile, isOptionsFile, loadOptionsFile, type NamedOptions } from './options-file.js';
import type { Terminal } from './terminal.js';

/** The exit codes. `findings` is for a command that ran, and found something that the user must act on. */
export const EXIT = { ok: 0, findings: 1, couldNotRun: 2 } as const;

/** One of the values of `EXIT`. */
export type ExitCode = (typeof EXIT)[keyof typeof EXIT];

/** What a command works with. If its action throws, the error is printed and the exit code is `couldNotRun`. */
export interface CommandContext {
  readonly terminal: Terminal;
  /** The environment as it was before any `.env` was read. */
  readonly env: NodeJS.ProcessEnv;
  /** `ok` unless the action sets it. */
  exitCode: ExitCode;
}

/** The options that say which database a command works on. */
export interface DatabaseFlags {
  readonly url?: string;
  readonly config?: string;
  readonly name?: string;
  readonly environment?: string;
  readonly property?: Readonly<Record<string, string>>;
}

/** Adds the options of `DatabaseFlags`, which every command takes. */
export function addDatabaseFlags(command: Command): Command {
  return command
    .option('--url <url>', 'the database: mysql://, mariadb://, postgres://, sqlite: or jdbc: (default: $DATABASE_URL)')
    .option(
      '--config <file>',
      "the application's mybatis.config.ts (default: the one in . or src), or a mybatis-config.xml",
    )
    .option('--name <name>', 'the data source to use, if the options file has several')
    .option('--environment <id>', 'the <environment> of mybatis-config.xml to use in place of its default one')
    .option('--property <name=value>', 'a value for ${name} in the files; may be repeated', addProperty);
}

/** Checks an argument that names a folder. */
export function toFolder(path: string): string {
  if (path.trim() === '') throw new InvalidArgumentError('For the working directory, write a dot.');
  return path;
}

/** What the flags, the options file and the environment say together. */
export interface Project {
  /** One for each data source that the flags leave. Each has the `dataSource` that the command should use, if any. */
  readonly sources: readonly NamedOptions[];
  /** The options file and what it has read. It is empty without an options file. */
  readonly files: readonly string[];
  /** What each module that the options file has loaded exports, by its path. Undefined without an options file. */
  readonly modules: ReadonlyMap<string, unknown> | undefined;
}

/** How a command uses the options file. */
export interface ProjectRequest {
  /** Mapper files from the command line. They are added to those of the options. */
  readonly globs?: readonly string[];
  /** Whether to look for an options file without `--config`. By default, it does if there are no globs. */
  readonly discovers?: boolean;
  /** Whether `DATABASE_URL` is used where nothing else names a database. The default is true. */
  readonly usesDatabaseUrl?: boolean;
  /** The command needs no database. */
  readonly offline?: boolean;
}

/** Reads the options file, if there is one, and applies the flags. It reads the files again on each call. */
export async function loadProject(
  flags: DatabaseFlags,
  env: NodeJS.ProcessEnv,
  { globs = [], discovers = globs.length === 0, usesDatabaseUrl = true, offline = false }: ProjectRequest = {},
): Promise<Project> {
  const { config = discovers || flags.name !== undefined ? findOptionsFile() : undefined } = flags;
  const loaded =
    config !== undefined && isOptionsFile(config)
      ? await loadOptionsFile(config, env)
      : { sources: [{ name: 'default', options: { configLocation: config } }], files: [], modules: undefined, env };
  const sources: NamedOptions[] = [];
  for (const { name, options: given } of chooseByName(loaded.sources, flags)) {
    const options = withFlags(given, flags, globs);
    // DATABASE_URL can't be the address of several data sources.
    const fallback =
      usesDatabaseUrl && (name === 'default' || loaded.sources.length === 1) ? loaded.env['DATABASE_URL'] : undefined;
    const dataSource = offline ? undefined : (flags.url ?? ((await declaredIn(options)) || fallback || undefined));
    sources.push({ name, options: { ...options, dataSource } });
  }
  return { sources, files: loaded.files, modules: loaded.modules };
}

/** The options for a command that works on one data source: the only one, or else the default one. */
export function onlySource({ sources }: Project): SqlSessionFactoryOptions {
  return (sources.length === 1 ? sources[0]! : named(sources, undefined)).options;
}

/** `--url` is the address of one data source, so it chooses the default one. */
function chooseByName(sources: readonly NamedOptions[], { name, url }: DatabaseFlags): readonly NamedOptions[] {
  return name !== undefined || (url !== undefined && sources.length > 1) ? [named(sources, name)] : sources;
}

function named(sources: readonly NamedOptions[], name: string | undefined): NamedOptions {
  const found = sources.find((each) => each.name === (name ?? 'default'));
  if (found !== undefined) return found;
  const problem = name === undefined ? 'There are several data sources' : `No data source has the name "${name}"`;
  const names = sources.map((each) => each.name).join(', ');
  throw new ConfigurationError('INVALID_OPTION', `${problem}. Give --name with one of these: ${names}.`);
}

function withFlags(
  options: SqlSessionFactoryOptions,
  { environment, property }: DatabaseFlags,
  globs: readonly string[],
): SqlSessionFactoryOptions {
  if (environment !== undefined && options.configLocation === undefined) {
    throw new ConfigurationError('INVALID_OPTION', '--environment names a part of a file. Give that with --config.');
  }
  return {
    ...options,
    mapperLocations: [options.mapperLocations ?? [], globs].flat(),
    environment: environment ?? options.environment,
    properties: { ...options.properties, ...property },
  };
}

async function declaredIn(options: SqlSessionFactoryOptions): Promise<DataSourceOptions | undefined> {
  return options.dataSource ?? (options.configLocation ? readDataSource(options) : undefined);
}

function addProperty(text: string, properties: Readonly<Record<string, string>> = {}): Record<string, string> {
  const equals = text.indexOf('=');
  if (equals < 1) throw new InvalidArgumentError('Write it as name=value.');
  return { ...properties, [text.slice(0, equals)]: text.slice(equals + 1) };
}
