import { existsSync, readFileSync } from 'node:fs';
import { basename } from 'node:path';
import { gzipSync } from 'node:zlib';
import { MigrationError } from '../errors/migration-error.js';
import { messageOf, MybatisError } from '../errors/mybatis-error.js';
import { decodeText, detectUnicode } from '../xml/file-text.js';
import { normalizeLineBreaks } from '../xml/line-counter.js';
import type { MigrationFile } from './find-files.js';
import type { MigrationOptions } from './migration-options.js';

/** A migration file with its content. */
export interface Migration extends MigrationFile {
  /** The SQL, with the values of its placeholders. */
  readonly text: string;
  readonly checksum: number;
  /** The checksum before placeholders were replaced, which old versions of Flyway stored for a repeatable file. */
  readonly rawChecksum: number;
  /** Set by a `.conf` file. Otherwise the statements decide. */
  readonly executeInTransaction: boolean | undefined;
  /** Why it can't run with the present options. That is no fault if it has been applied. */
  readonly fault: MigrationError | undefined;
}

/** Gives the value of `${name}`. It is null for a placeholder that is listed without one, and undefined for any other. */
export type Placeholders = (name: string) => string | null | undefined;

const CONF_LINE = /^(?:(executeInTransaction|placeholderReplacement)\s*=\s*(true|false)|(encoding)\s*=\s*(\S+))$/;

/** Reads a file, and the `.conf` file beside it. */
export function readMigration(file: MigrationFile, options: MigrationOptions, placeholders: Placeholders): Migration {
  const conf = readConf(`${file.path}.conf`);
  const flag = (name: string): boolean | undefined => (conf.has(name) ? conf.get(name) === 'true' : undefined);
  const raw = readText(file.path, conf.get('encoding') ?? options.encoding ?? 'UTF-8');
  let fault: MigrationError | undefined;
  const replace = (whole: string, name: string, offset: number): string => {
    const value = name === 'flyway:filename' ? basename(file.path) : placeholders(name);
    if (value === null) fault ??= noValue(name, file.path, raw.slice(0, offset).split('\n').length);
    return value ?? whole;
  };
  const replaces = flag('placeholderReplacement') ?? options.placeholderReplacement ?? true;
  const text = replaces ? raw.replaceAll(/\$\{([^{}\n]+)\}/g, replace) : raw;
  const rawChecksum = checksumOf(raw);
  // A repeatable file runs again when the value of a placeholder changes.
  const checksum = file.prefix === 'R' && text !== raw ? checksumOf(text) : rawChecksum;
  return { ...file, text, checksum, rawChecksum, executeInTransaction: flag('executeInTransaction'), fault };
}

function noValue(name: string, file: string, line: number): MigrationError {
  const detail = `migrations.placeholders.${name} is undefined. If it comes from an environment variable, set that.`;
  return new MigrationError('INVALID_MIGRATION', detail, { location: { file, line } });
}

/** Flyway's checksum: the CRC-32 of the lines in UTF-8, as a signed number. */
function checksumOf(text: string): number {
  // The last 8 bytes of gzip are this number and the size. `zlib.crc32` is missing before Node 20.15.
  const packed = gzipSync(text.replaceAll(/[\r\n]/g, ''), { level: 0 });
  return packed.readInt32LE(packed.length - 8);
}

function readText(file: string, encoding: string): string {
  try {
    const bytes = readFileSync(file);
    const text = decodeText(bytes, detectUnicode(bytes) ?? encoding, file);
    // In a file that has lines with LF alone, a CR may be data.
    return /(?<!\r)\n/.test(text) ? text : normalizeLineBreaks(text);
  } catch (cause) {
    const isEncoding = cause instanceof MybatisError;
    const detail = isEncoding
      ? `${cause.detail.split('. ')[0]}. Save the file as UTF-8, or name its encoding in migrations.encoding.`
      : `The file can't be read: ${messageOf(cause)}`;
    throw new MigrationError('INVALID_MIGRATION', detail, { location: isEncoding ? cause.location! : { file }, cause });
  }
}

function readConf(file: string): Map<string, string> {
  const settings = new Map<string, string>();
  const lines = existsSync(file) ? readText(file, 'UTF-8').split('\n') : [];
  for (const [index, line] of lines.map((each) => each.trim()).entries()) {
    if (line === '' || line.startsWith('#')) continue;
    const [, name, value] = CONF_LINE.exec(line)?.filter(Boolean) ?? [];
    if (name === undefined) {
      const detail =
        'A .conf file may set executeInTransaction and placeholderReplacement to true or false, and encoding.';
      throw new MigrationError('INVALID_MIGRATION', detail, { location: { file, line: index + 1 } });
    }
    settings.set(name, value!);
  }
  return settings;
}
