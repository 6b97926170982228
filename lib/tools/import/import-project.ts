import { setImmediate } from 'node:timers/promises';
import { importExtensionFor } from '../generator/output-folder.js';
import { JavaIndex } from './java/java-index.js';
import { JavaReader } from './java/java-reader.js';
import type { JavaFile, TypeDeclaration } from './java/syntax.js';
import type { ImportedClass } from './project/class-list.js';
import { printOptionsFiles } from './project/options-file.js';
import type { ImportRequest, JavaProject } from './project/read-project.js';
import { storedFieldOf } from './typescript/beans/enum-file.js';
import { printIndex } from './typescript/modules.js';
import { type PrintedType, type PrintedTypes, printTypes } from './typescript/print-types.js';

const FILES_PER_STEP = 100;

/** The text of each TypeScript file of an import, by its name in the output folder. It adds to the project's report. */
export async function importProject(project: JavaProject, request: ImportRequest): Promise<Map<string, string>> {
  const index = new JavaIndex(await readSources(project, request));
  const importExtension = importExtensionFor(request.out);
  request.onProgress('Writing TypeScript');
  await setImmediate();
  const printed = printTypes(project, index, importExtension, request.onProgress);
  const { types, modules, context } = printed;
  for (const leftover of context.leftovers) project.report.add(leftover);
  addSettings(printed);

  const exportOf = (type: TypeDeclaration): ImportedClass => {
    const { name, path } = modules.get(type)!;
    return { javaName: type.binaryName, name, module: path };
  };
  const all = [...modules.keys()];
  const withRole = (role: PrintedType['role']): ImportedClass[] =>
    all.filter((type) => types.get(type)!.role === role).map(exportOf);
  const classes = all.filter((type) => context.staticUsesOf(type).length > 0).map(exportOf);
  const { typeHandlers } = context;
  const options = printOptionsFiles(project, index, {
    mappers: withRole('mapper'),
    types: withRole('type'),
    classes,
    importExtension,
    typeHandlers,
  });
  return new Map([
    ...all.map((type) => [`${modules.get(type)!.path}.ts`, textOf(types.get(type)!.lines)] as const),
    ['index.ts', textOf(printIndex(modules, importExtension))],
    ...options,
  ]);
}

/** A file that can't be read is reported, and the others go on. */
async function readSources({ javaFiles, report }: JavaProject, { onProgress }: ImportRequest): Promise<JavaFile[]> {
  if (javaFiles.length === 0) return [];
  const reader = await JavaReader.create();
  const files: JavaFile[] = [];
  for (const [done, { path }] of javaFiles.entries()) {
    const file = report.attempt(path, () => reader.read(path));
    if (file !== undefined && 'brokenLine' in file) {
      report.add({
        kind: 'unreadable',
        location: { file: path, line: file.brokenLine },
        what: 'This is not valid Java.',
      });
    } else if (file !== undefined) {
      files.push(file);
    }
    onProgress('Reading Java sources', done + 1, javaFiles.length);
    // The terminal shows the progress only while the process waits.
    if (done % FILES_PER_STEP === 0) await setImmediate();
  }
  return files;
}

/** The options that only the Java sources show. */
function addSettings({ types, aliases, context }: PrintedTypes): void {
  const { settings } = context.project;
  for (const [alias, name] of aliases) settings.aliases.set(alias, name);
  // The value of any other enum's member is its name, so this handler stores all of them as MyBatis-Plus does.
  const hasStoredValues = [...types.keys()].some(
    (type) => type.kind === 'enum' && storedFieldOf(type, context) !== undefined,
  );
  const handler = settings.settings.get('defaultEnumTypeHandler') ?? 'EnumTypeHandler';
  if (hasStoredValues && typeof handler === 'string' && /\b(?:Composite)?Enum(?:Ordinal)?TypeHandler$/.test(handler)) {
    settings.settings.set('defaultEnumTypeHandler', 'EnumValueTypeHandler');
  }
}

function textOf(lines: readonly string[]): string {
  return `${lines.join('\n')}\n`;
}
