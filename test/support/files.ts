import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { cleanUp } from './clean-up.js';

export type Files = Record<string, string | Uint8Array>;

export function writeFiles(folder: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** A new folder that holds `files`, by their relative paths. */
export function temporaryFolder(files: Files = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'mybatis-test-')));
  cleanUp(() => rmSync(folder, { recursive: true, force: true }));
  writeFiles(folder, files);
  return folder;
}

/**
 * Writes mapper XML to `mapper1.xml`, `mapper2.xml`... and returns the paths. Text with no `<mapper>` element is put
 * in one with the namespace `test`, with no change to its line numbers.
 */
export function mapperFiles(...mappers: string[]): string[] {
  const whole = (xml: string) => (/<mapper[\s>]/.test(xml) ? xml : `<mapper namespace="test">${xml}</mapper>`);
  const files = Object.fromEntries(mappers.map((xml, index) => [`mapper${index + 1}.xml`, whole(xml)]));
  const folder = temporaryFolder(files);
  return Object.keys(files).map((name) => join(folder, name));
}
