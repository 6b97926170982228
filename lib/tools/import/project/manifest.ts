import { readFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';

/** Lists what an import has written. Users keep it, so a change to its content needs a new version. */
export const MANIFEST_FILE = 'import-manifest.json';
const VERSION = 1;

/** The hash of each file that the last import wrote, by its name. It is empty if there is no valid manifest. */
export function readManifest(folder: string): Map<string, string> {
  let manifest: { version?: unknown; files?: object } | null;
  try {
    manifest = JSON.parse(readFileSync(join(folder, MANIFEST_FILE), 'utf8').trim()) as typeof manifest;
  } catch {
    // Without it, every file that differs counts as edited.
    return new Map();
  }
  const entries = Object.entries((manifest?.version === VERSION && manifest.files) || {});
  const isInside = (name: string): boolean => !isAbsolute(name) && !name.split(/[/\\]/).includes('..');
  return new Map(entries.filter(([name]) => isInside(name)).map(([name, hash]) => [name, String(hash)]));
}

/** The text of a manifest. */
export function printManifest(hashes: ReadonlyMap<string, string>): string {
  const files = Object.fromEntries([...hashes.keys()].sort().map((name) => [name, hashes.get(name)]));
  return `${JSON.stringify({ version: VERSION, files }, undefined, 2)}\n`;
}
