import { closeSync, openSync, readSync } from 'node:fs';
import { detectUnicode, readBytes } from '../../../xml/file-text.js';
import { readXmlFile } from '../../../xml/read-xml-file.js';
import type { XmlElement } from '../../../xml/xml-node.js';
import type { Report } from './report.js';
import type { ProjectFile } from './scan.js';

/** A parsed XML file of the project. */
export interface XmlFile extends ProjectFile {
  readonly root: XmlElement;
}

/** The XML files that concern MyBatis, by what they hold. */
export interface XmlFiles {
  readonly mappers: readonly XmlFile[];
  /** Each `mybatis-config.xml`, whatever it is called. */
  readonly configurations: readonly XmlFile[];
  /** Spring's bean definitions that mention MyBatis. */
  readonly beans: readonly XmlFile[];
}

/** Templates, pages, backups and what an editor or a merge leaves behind. */
const NEVER_LOADED = /\.(?:vm|ftlh?|btl|tm?pl|template|mustache|hbs|html?|jspx?|svg|vue|md|txt|bak|orig)$|\.xml[^/]+$/i;
/** Comments, declarations and a DOCTYPE with its entities, or else the name of a tag. */
const MARKUP = /<!--[^]*?(?:-->|$)|<[?!](?:[^<>"']|"[^"]*"|'[^']*')*|<(?:[\w.-]+:)?([\w.-]+)([^>]*)/g;
/** The marks of Velocity, FreeMarker and their like in a mapper's namespace, or FreeMarker's tags. */
const TEMPLATE = /<mapper\s[^>]*(?:\$!?\{|["'.]\$\w|\{\{|<%|#\()|^\s*<#[a-z]/m;
const CONFIGURATION =
  /mybatis\.org|ibatis\.apache|<(?:\w+:)?(?:settings|typeAliases|typeHandlers|environments|mappers)\b/;
/** Only the name can tell that an empty file was meant to be a mapper. */
const MAPPER_NAME = /(?:mapper|dao|sqlmap)\.xml$/i;
const HEAD_BYTES = 256;

/** Finds the files by their content. One that has the right root and can't be parsed goes to the report. */
export function readXmlFiles(resources: readonly ProjectFile[], report: Report): XmlFiles {
  const found = { mappers: [] as XmlFile[], configurations: [] as XmlFile[], beans: [] as XmlFile[] };
  for (const file of resources.filter(mayBeXml)) {
    report.attempt(file.path, () => {
      const text = roughText(readBytes(file.path));
      if (!text.includes('<') && MAPPER_NAME.test(file.name)) {
        report.add({ kind: 'unreadable', location: { file: file.path }, what: 'This file holds no XML.' });
      }
      const kind = kindOf(text);
      if (kind !== undefined) found[kind].push({ ...file, root: readXmlFile(file.path) });
    });
  }
  return found;
}

function kindOf(text: string): keyof XmlFiles | undefined {
  for (const [, name, attributes] of text.matchAll(MARKUP)) {
    if (name === undefined) continue;
    if (name === 'mapper') return /\bnamespace\s*=/.test(attributes!) && !TEMPLATE.test(text) ? 'mappers' : undefined;
    if (name === 'configuration')
      return CONFIGURATION.test(text) && !/<appender/i.test(text) ? 'configurations' : undefined;
    return name === 'beans' && /[mi]y?batis/i.test(text) ? 'beans' : undefined;
  }
  return undefined;
}

/** Enough to see the ASCII of a file in any encoding. */
function roughText(bytes: Buffer): string {
  const text = bytes.toString('latin1');
  return detectUnicode(bytes) === undefined ? text : text.replaceAll('\0', '');
}

/** Only the start of a file with another extension is read, since it may be a large one. */
function mayBeXml({ name, path }: ProjectFile): boolean {
  if (/\.xml$/i.test(name)) return true;
  if (NEVER_LOADED.test(name)) return false;
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, 'r');
    const head = Buffer.alloc(HEAD_BYTES);
    const text = roughText(head.subarray(0, readSync(descriptor, head)));
    return /^[\s\xef\xbb\xbf\xfe\xff]*<(?:\?xml|!--|!DOCTYPE mapper|mapper\s)/.test(text);
  } catch {
    // Nothing suggests that it is a mapper.
    return false;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}
