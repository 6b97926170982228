import { childrenOf } from '../../../config/file/elements.js';
import { readBytes } from '../../../xml/file-text.js';
import { isAt } from './class-path.js';
import { type MapperFacts, readMapperFacts } from './mapper-facts.js';
import type { ProjectSettings } from './project-settings.js';
import type { Report } from './report.js';
import type { XmlFile } from './xml-files.js';

/** A mapper file that the imported application loads. Several may have one namespace. */
export interface MapperFile extends XmlFile, MapperFacts {
  readonly namespace: string;
}

/** The project's mapper files, and their copies. */
export interface MapperFiles {
  readonly loaded: readonly MapperFile[];
  /** The bytes of every file, loaded or not, by its name in the output folder. */
  readonly copies: ReadonlyMap<string, Buffer>;
}

/** The folder of the output whose files are loaded. */
export const XML_FOLDER = 'xml';
const UNUSED_FOLDER = 'xml-unused';

/** Words for a database in the names of folders and files. The first is its word in a JDBC URL. */
const DATABASES = [['mysql', 'mariadb'], ['postgresql', 'postgres', 'pgsql', 'pg'], ['sqlite']];

/** Reads the files. Of those that declare the same id, as the folders for several databases do, one is loaded. */
export function chooseMapperFiles(files: readonly XmlFile[], settings: ProjectSettings, report: Report): MapperFiles {
  const owners = new Map<string, XmlFile>();
  const chosen = new Set<XmlFile>();
  const ranks = new Map(files.map((file) => [file, rankOf(file, settings)]));
  for (const file of files.toSorted((a, b) => ranks.get(b)! - ranks.get(a)!)) {
    const ids = idsOf(file);
    const rival = ids.map((id) => owners.get(id)).find((owner) => owner !== undefined);
    if (rival === undefined || mayShareIds(file, rival, settings)) {
      chosen.add(file);
      for (const id of ids) if (!owners.has(id)) owners.set(id, file);
    } else if (ranks.get(file) === ranks.get(rival) && !readBytes(file.path).equals(readBytes(rival.path))) {
      const what = `${rival.name} declares the same ids, and is loaded in place of this file`;
      const todo = `To use this one, swap their copies in ${XML_FOLDER} and ${UNUSED_FOLDER}.`;
      report.add({ kind: 'setting', location: file.root.location, what, todo });
    }
  }
  const loaded = files.filter((file) => chosen.has(file));
  const unused = files.filter((file) => !chosen.has(file));
  return {
    loaded: loaded.map((file) => ({ ...file, ...readMapperFacts(file.root), namespace: namespaceOf(file) })),
    copies: new Map([...copiesOf(loaded, XML_FOLDER), ...copiesOf(unused, UNUSED_FOLDER)]),
  };
}

function namespaceOf({ root }: XmlFile): string {
  return root.attributes.namespace?.trim() ?? '';
}

function idsOf(file: XmlFile): string[] {
  return childrenOf(file.root)
    .filter(({ attributes }) => attributes.id !== undefined)
    .map(({ name, attributes: { id, databaseId = '' } }) => {
      const table = ['sql', 'resultMap', 'parameterMap'].includes(name) ? name : 'statement';
      return [namespaceOf(file), table, id, databaseId].join(' ');
    });
}

/** MyBatis-Plus skips a statement that is declared again, so files that only overlap may both be in use. */
function mayShareIds(file: XmlFile, rival: XmlFile, settings: ProjectSettings): boolean {
  const taken = new Set(idsOf(rival));
  const ids = idsOf(file);
  const baseName = ({ resource }: XmlFile): string => resource.slice(resource.lastIndexOf('/') + 1);
  return (
    settings.usesMybatisPlus &&
    isNamed(file, settings) &&
    baseName(file) !== baseName(rival) &&
    ids.filter((id) => taken.has(id)).length * 2 < ids.length
  );
}

/** MyBatis also loads the file that lies beside an interface. */
function isNamed(file: XmlFile, { mapperLocations }: ProjectSettings): boolean {
  const isBeside = file.resource === `${namespaceOf(file).replaceAll('.', '/')}.xml`;
  return isBeside || mapperLocations.some((location) => isAt(location, file));
}

/** What the settings name comes first, then the project's database, then a database that the package supports. */
function rankOf(file: XmlFile, settings: ProjectSettings): number {
  const words = file.name
    .replace(/([a-z])(?=Mysql|MySQL|Postgre|Sqlite)/g, '$1/')
    .toLowerCase()
    .split(/[^a-z\d]+/)
    .map((word) => word.replace(/(?<=[a-z]{3})\d+$/, ''));
  const own = settings.databaseId?.toLowerCase() ?? settings.database ?? '';
  const ownWords = DATABASES.find((names) => names.includes(own)) ?? [own];
  const supported = DATABASES.findIndex((names) => names.some((name) => words.includes(name)));
  const isOwn = own !== '' && ownWords.some((name) => words.includes(name));
  const isForOther = words.some((word) => /^(?:oracle|sqlserver|mssql|db2|h2|dm|dameng|kingbase)$/.test(word));
  const isUnfit = isForOther || (supported >= 0 && DATABASES.flat().includes(own));
  const fit = isOwn ? 5 : isUnfit ? 0 : supported < 0 ? 4 : 3 - supported;
  return (isNamed(file, settings) ? 10 : 0) + fit;
}

/** A copy keeps its name on the class path. Equal names, in any letter case, get their module's folder before them. */
function copiesOf(files: readonly XmlFile[], folder: string): [string, Buffer][] {
  const withExtension = (name: string): string => `${name.replace(/\.xml$/i, '')}.xml`;
  const counts = new Map<string, number>();
  const keyOf = ({ resource }: XmlFile): string => withExtension(resource).toLowerCase();
  for (const file of files) counts.set(keyOf(file), (counts.get(keyOf(file)) ?? 0) + 1);
  const taken = new Set<string>();
  return files.map((file) => {
    const parts = [folder, counts.get(keyOf(file))! > 1 ? file.module : '', file.resource];
    const wanted = withExtension(parts.filter((part) => part !== '').join('/'));
    let name = wanted;
    for (let count = 2; taken.has(name.toLowerCase()); count++) name = wanted.replace(/\.xml$/, `-${count}.xml`);
    taken.add(name.toLowerCase());
    return [name, readBytes(file.path)];
  });
}
