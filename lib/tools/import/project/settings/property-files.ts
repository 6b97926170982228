import { isUtf8 } from 'node:buffer';
import type * as Yaml from 'yaml';
import { readPropertyEntries } from '../../../../config/file/read-properties-file.js';
import { ConfigurationError } from '../../../../errors/configuration-error.js';
import { Diagnostics } from '../../../../errors/diagnostics.js';
import type { SourceLocation } from '../../../../errors/source-location.js';
import { decodeText, detectUnicode, readBytes } from '../../../../xml/file-text.js';
import { normalizeLineBreaks } from '../../../../xml/line-counter.js';
import type { Report } from '../report.js';

/** One key of a YAML or properties file. The items of a list are joined by commas. */
export interface Property {
  /** With dots between its parts, as it is written. */
  readonly key: string;
  readonly value: string;
  readonly location: SourceLocation;
}

/** The module `yaml`, which is an optional peer. */
export type YamlModule = typeof Yaml;

/** More than any real file has. Aliases of aliases can double the number at each step. */
const MAX_YAML_NODES = 200_000;
const MAX_YAML_DEPTH = 100;
const MAVEN_PROPERTY = /(?<![\w@])@([A-Za-z][\w.-]*)@/g;

/** The documents of a YAML or properties file. A `@name@` becomes `${name}`, which Maven's properties then fill. */
export function readPropertyDocuments(file: string, yaml: YamlModule, report: Report): Property[][] {
  const documents = file.endsWith('.properties') ? readProperties(file) : readYaml(file, yaml, report);
  return documents.map(withListsJoined);
}

/** The number of the first line that matches. Undefined if there is none, or the file can't be read. */
export function firstLineWith(pattern: RegExp, file: string): number | undefined {
  const lines = new Diagnostics().attempt(() => textOf(file).split('\n')) ?? [];
  return lines.findIndex((line) => pattern.test(line)) + 1 || undefined;
}

function readProperties(file: string): Property[][] {
  const separators = textOf(file)
    .split('\n')
    .flatMap((line, index) => (/^[#!]---\s*$/.test(line) ? index + 1 : []));
  const documents: Property[][] = [[], ...separators.map(() => [])];
  for (const { key, value, location } of readPropertyEntries(file, new Diagnostics())) {
    const index = separators.filter((line) => line < location.line!).length;
    documents[index]!.push({ key, value: value.replace(MAVEN_PROPERTY, '${$1}'), location });
  }
  return documents;
}

function readYaml(file: string, yaml: YamlModule, report: Report): Property[][] {
  const lineCounter = new yaml.LineCounter();
  const locate = (offset = 0): SourceLocation => ({ file, line: lineCounter.linePos(offset).line });
  const options = { schema: 'failsafe', uniqueKeys: false, prettyErrors: false, strict: false, lineCounter } as const;
  // YAML allows no value to start with `@`, and Maven has replaced them before Spring reads the file.
  const text = textOf(file).replace(MAVEN_PROPERTY, '$$\0$1\0');
  let count = 0;
  return yaml.parseAllDocuments(text, options).map((document) => {
    // Spring's parser accepts a little more than this one, so the rest is still read. The message may quote a password.
    const error = document.errors[0];
    if (error !== undefined) {
      const what = `This is not valid YAML (${error.code}), so settings from here on may be missing.`;
      report.add({ kind: 'setting', location: locate(error.pos[0]), what });
    }
    const properties: Property[] = [];
    const visit = (node: unknown, key: string, depth: number): void => {
      if (++count > MAX_YAML_NODES || depth > MAX_YAML_DEPTH) {
        throw new ConfigurationError('MALFORMED_PROPERTIES', 'The aliases of this file expand too far.', {
          location: { file },
        });
      }
      if (yaml.isAlias(node)) visit(node.resolve(document), key, depth + 1);
      else if (yaml.isSeq(node)) node.items.forEach((item, index) => visit(item, `${key}[${index}]`, depth + 1));
      else if (yaml.isScalar(node)) {
        const value = (node.source ?? '').replace(/\$\0([^\0]*)\0/g, '${$1}');
        properties.push({ key, value, location: locate(node.range?.[0]) });
      } else if (yaml.isMap(node)) {
        const pairs = node.items.map((pair) => ({ name: String(pair.key), value: pair.value }));
        for (const { value } of pairs.filter(({ name }) => name === '<<')) {
          for (const merged of yaml.isSeq(value) ? value.items.toReversed() : [value]) visit(merged, key, depth + 1);
        }
        for (const { name, value } of pairs.filter((pair) => pair.name !== '<<')) {
          visit(value, key === '' ? name : `${key}.${name}`, depth + 1);
        }
      }
    };
    visit(document.contents, '', 0);
    return properties;
  });
}

/** A file that is not Unicode is most often GBK, and then only its comments are affected. */
function textOf(file: string): string {
  const bytes = readBytes(file);
  const encoding = detectUnicode(bytes) ?? (isUtf8(bytes) ? 'UTF-8' : undefined);
  return normalizeLineBreaks(encoding ? decodeText(bytes, encoding, file) : new TextDecoder('gbk').decode(bytes));
}

function withListsJoined(properties: readonly Property[]): Property[] {
  const joined = new Map<string, Property>();
  for (const property of properties) {
    const key = property.key.replace(/\[\d+\]$/, '');
    const earlier = key === property.key || property.key.endsWith('[0]') ? undefined : joined.get(key);
    joined.set(key, earlier ? { ...earlier, value: `${earlier.value},${property.value}` } : { ...property, key });
  }
  return [...joined.values()];
}
