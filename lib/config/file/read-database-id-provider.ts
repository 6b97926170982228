import type { JavaClasses } from '../../support/java-classes.js';
import { callUserCode, createComponent, type Role } from './components.js';
import type { ConfigFile } from './config-file.js';
import { childrenOf } from './elements.js';

interface DatabaseIdProvider {
  getDatabaseId(vendor: string): string | null | undefined;
}

const PROVIDER: Role = { name: 'databaseIdProvider', methods: ['getDatabaseId'] };
const BY_VENDOR = /^(DB_)?VENDOR$|^org\.apache\.ibatis\.mapping\.(Vendor|Default)DatabaseIdProvider$/i;

/** The way from a database's product name to the `databaseId`, if the file declares one. */
export function readDatabaseIdProvider(
  file: ConfigFile,
  classes: JavaClasses,
): ((vendor: string) => string | undefined) | undefined {
  const element = file.section('databaseIdProvider');
  if (element === undefined) return undefined;
  const name = file.classNameIn(element, 'type');
  if (!BY_VENDOR.test(name)) {
    const provider = createComponent<DatabaseIdProvider>(name, element, PROVIDER, classes);
    return (vendor) => callUserCode(element, () => provider.getDatabaseId(vendor)) ?? undefined;
  }
  const ids = childrenOf(element).map(({ attributes }) => attributes);
  return (vendor) => (ids.length === 0 ? vendor : ids.find((id) => vendor.includes(id['name']!))?.['value']);
}
