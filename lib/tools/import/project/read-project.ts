import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { ConfigurationError } from '../../../errors/configuration-error.js';
import { FileError } from '../../../errors/file-error.js';
import { loadPeer } from '../peers.js';
import { chooseMapperFiles, type MapperFile } from './mapper-files.js';
import type { ProjectSettings } from './project-settings.js';
import { Report } from './report.js';
import { reportMapperFile } from './report-mapper-file.js';
import { type ProjectFiles, scanProject } from './scan.js';
import { type Migrations, readMigrations } from './settings/flyway.js';
import { readSettings } from './settings/read-settings.js';
import { SpringEnvironment } from './settings/spring-environment.js';
import { readXmlFiles } from './xml-files.js';

/** What the command is asked to import. */
export interface ImportRequest {
  /** The folder of the Java project. */
  readonly project: string;
  readonly out: string;
  /** Spring's profiles, in place of those that the project makes active. */
  readonly profiles?: readonly string[] | undefined;
  readonly onProgress: (activity: string, done?: number, total?: number) => void;
}

/** All that is known of a project before its Java sources are parsed. */
export interface JavaProject extends ProjectFiles {
  readonly settings: ProjectSettings;
  readonly migrations: Migrations | undefined;
  /** The mapper files that the imported application loads. */
  readonly mapperFiles: readonly MapperFile[];
  /** The files that are copied byte for byte, by their names in the output folder. */
  readonly copies: ReadonlyMap<string, Buffer>;
  /** The later steps add to it. */
  readonly report: Report;
}

/** Finds a project's files, and reads its settings and its mapper XML. */
export async function readProject(request: ImportRequest): Promise<JavaProject> {
  const root = resolve(request.project);
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory()) {
    const detail = 'There is no such folder. Name the one that holds the pom.xml or the build.gradle.';
    throw new FileError('UNREADABLE_FILE', detail, { location: { file: root } });
  }
  const report = new Report(root);
  request.onProgress('Looking for files');
  const files = scanProject(root, report);
  const xml = readXmlFiles(files.resources, report);
  const environment = new SpringEnvironment(files, request.profiles, await loadPeer(() => import('yaml')), report);
  for (const name of request.profiles?.filter((each) => !environment.knownProfiles.has(each)) ?? []) {
    const known = [...environment.knownProfiles].sort().join(', ') || 'none';
    throw new ConfigurationError('INVALID_OPTION', `The project has no profile "${name}". It has: ${known}.`);
  }
  const settings = readSettings(files, xml, environment, report, (...step) =>
    request.onProgress('Reading settings', ...step),
  );
  const { loaded, copies: xmlCopies } = chooseMapperFiles(xml.mappers, settings, report);
  for (const file of loaded) reportMapperFile(file, settings, report);
  const migrations = readMigrations(files, environment, settings, report);
  const { javaFiles, resources, buildFiles } = files;
  const copies = new Map([...xmlCopies, ...(migrations?.copies ?? [])]);
  return { javaFiles, resources, buildFiles, settings, migrations, mapperFiles: loaded, copies, report };
}
