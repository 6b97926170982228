import { readFileSync, statSync } from 'node:fs';
import { FileError } from '../errors/file-error.js';
import { messageOf } from '../errors/mybatis-error.js';

const MAX_FILE_MIB = 16;

/** The content of a mapper, configuration or properties file. */
export function readBytes(file: string): Buffer {
  const location = { file };
  try {
    const stats = statSync(file);
    // Reading a pipe or a device may never end.
    if (!stats.isFile()) throw new FileError('UNREADABLE_FILE', 'This is not a regular file.', { location });
    if (stats.size > MAX_FILE_MIB * 2 ** 20) {
      throw new FileError('FILE_TOO_LARGE', `The file is larger than ${MAX_FILE_MIB} MiB. Split it.`, { location });
    }
    return readFileSync(file);
  } catch (cause) {
    if (cause instanceof FileError) throw cause;
    const isMissing = (cause as NodeJS.ErrnoException).code === 'ENOENT';
    const detail = isMissing ? 'There is no such file.' : `The file cannot be read: ${messageOf(cause)}`;
    throw new FileError('UNREADABLE_FILE', detail, { location, cause });
  }
}
