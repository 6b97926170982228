import { simpleNameOf } from '../../../support/java-classes.js';
import { bracketed, importOf, literal, paragraphs } from '../../generator/print/typescript.js';
import { isInPackages } from './class-path.js';
import type { ProjectSettings } from './project-settings.js';
import { compareText } from './report.js';

/** A class, an enum or an object that a written module exports. */
export interface ImportedClass {
  /** As mapper files name it: `com.shop.Order$Line`. */
  readonly javaName: string;
  /** The name of the export. */
  readonly name: string;
  /** The module's path in the output folder, without an extension: `model/order`. */
  readonly module: string;
}

/** The exports that the options register. */
export interface ImportedClasses {
  readonly mappers: readonly ImportedClass[];
  /** The beans and enums, for `typeAliases`. */
  readonly types: readonly ImportedClass[];
  /** What stands for the classes in `@com.shop.Status@PAID`. Any other that the XML names is reported. */
  readonly classes: readonly ImportedClass[];
  /** The result of `importExtensionFor`. */
  readonly importExtension: string;
}

const OWN_NAMES = ['mappers', 'typeAliases', 'classes'];

/** The module with the long lists, which keeps the options file short enough to edit. */
export function printClassList(input: ImportedClasses, settings: ProjectSettings): string {
  const { mappers, types, classes, importExtension } = input;
  const taken = new Set(OWN_NAMES);
  const localNames = new Map<string, string>();
  const imports = new Map<string, string[]>();
  const nameOf = ({ name, module }: ImportedClass): string => {
    let local = localNames.get(`${module} ${name}`);
    if (local !== undefined) return local;
    local = name;
    for (let count = 2; taken.has(local); count++) local = `${name}${count}`;
    taken.add(local);
    localNames.set(`${module} ${name}`, local);
    imports.set(module, [...(imports.get(module) ?? []), local === name ? name : `${name} as ${local}`]);
    return local;
  };
  const entryOf = (each: ImportedClass): string => `${literal(each.javaName)}: ${nameOf(each)}`;
  const aliases = [...aliasesOf(types, settings)].map(([alias, type]) => `${literal(alias)}: ${literal(type)}`);
  const declarations = [
    bracketed('export const mappers = [', mappers.map(nameOf), '];'),
    ['/** By the names that the mapper files use. */', ...objectOf('typeAliases', [...types.map(entryOf), ...aliases])],
    ['/** The classes that expressions name. */', ...objectOf('classes', classes.map(entryOf))],
  ];
  const header = [...imports]
    .sort(([a], [b]) => compareText(a, b))
    .flatMap(([module, names]) => importOf('import', names, `./${module}${importExtension}`));
  return `${paragraphs([header, ...declarations]).join('\n')}\n`;
}

function objectOf(name: string, entries: readonly string[]): string[] {
  return entries.length === 0 ? [`export const ${name} = {};`] : bracketed(`export const ${name} = {`, entries, '};');
}

/** A class goes by its simple name anyway, so a package needs an entry only where that name is not unique. */
function aliasesOf(types: readonly ImportedClass[], settings: ProjectSettings): Map<string, string> {
  const keyOf = (name: string): string => simpleNameOf(name).toLowerCase();
  const counts = new Map<string, number>();
  for (const { javaName } of types) counts.set(keyOf(javaName), (counts.get(keyOf(javaName)) ?? 0) + 1);
  const inPackages = types
    .filter(({ javaName }) => counts.get(keyOf(javaName))! > 1 && !javaName.includes('$'))
    .filter(({ javaName }) => isInPackages(javaName, settings.aliasPackages))
    .map(({ javaName }) => [simpleNameOf(javaName), javaName] as const);
  const registered = new Set(types.map(({ javaName }) => javaName.toLowerCase()));
  const byKey = new Map([...inPackages, ...settings.aliases].map((entry) => [entry[0].toLowerCase(), entry]));
  return new Map([...byKey].flatMap(([key, entry]) => (registered.has(key) ? [] : [entry])));
}
