import { readdirSync, rmdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { accessFolder, hashOf, readOutputFile, replaceFiles, type WriteResult } from '../../generator/output-folder.js';
import { MANIFEST_FILE, printManifest, readManifest } from './manifest.js';

/** What became of the files. The stale ones are those that an earlier import wrote, and this one does not. */
export interface OutputResult extends WriteResult {
  readonly removed: string[];
  /** Stale files that have been edited. They stay. */
  readonly kept: string[];
}

/**
 * Writes all the files that have changed, or none. It never overwrites one that has been edited, unless forced.
 * A copied file can't carry the generator's mark, so the hashes are in a manifest.
 */
export function writeOutput(folder: string, files: ReadonlyMap<string, string | Buffer>, force: boolean): OutputResult {
  return accessFolder(folder, () => {
    const earlier = readManifest(folder);
    const hashes = new Map<string, string>();
    const result: OutputResult = { written: [], unchanged: [], refused: [], removed: [], kept: [] };
    for (const [name, content] of files) {
      const hash = hashOfBytes(Buffer.from(content));
      const found = hashAt(folder, name);
      hashes.set(name, hash);
      const isEdited = found !== undefined && found !== earlier.get(name);
      result[found === hash ? 'unchanged' : isEdited && !force ? 'refused' : 'written'].push(name);
    }
    if (result.refused.length > 0) return { ...result, written: [] };
    for (const [name, hash] of [...earlier].filter(([name]) => !files.has(name))) {
      const found = hashAt(folder, name);
      if (found !== undefined) result[found === hash ? 'removed' : 'kept'].push(name);
      if (found !== undefined && found !== hash) hashes.set(name, hash);
    }
    const changed = new Map(result.written.map((name) => [name, files.get(name)!]));
    const manifest = printManifest(hashes);
    if (manifest !== printManifest(earlier)) changed.set(MANIFEST_FILE, manifest);
    // Where letter case does not count, a stale file may be the same file as a new one.
    const names = new Map([...files.keys()].map((name) => [name.toLowerCase(), name]));
    for (const twin of result.removed.flatMap((name) => names.get(name.toLowerCase()) ?? []))
      changed.set(twin, files.get(twin)!);
    for (const name of result.removed) remove(folder, name);
    if (changed.size > 0) replaceFiles(folder, changed);
    return result;
  });
}

function hashAt(folder: string, name: string): string | undefined {
  const bytes = readOutputFile(folder, name);
  return bytes && hashOfBytes(bytes);
}

/** Without what Git or an editor may change by itself: line ends and a byte order mark. */
function hashOfBytes(bytes: Buffer): string {
  return hashOf(
    bytes
      .toString('latin1')
      .replace(/^\xef\xbb\xbf/, '')
      .replaceAll('\r\n', '\n'),
  );
}

/** It also removes the folders that become empty. */
function remove(folder: string, name: string): void {
  rmSync(join(folder, name));
  for (let parent = dirname(name); parent !== '.'; parent = dirname(parent)) {
    if (readdirSync(join(folder, parent)).length > 0) return;
    rmdirSync(join(folder, parent));
  }
}
