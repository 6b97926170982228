import { dirname, isAbsolute, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ConfigurationError } from '../errors/configuration-error.js';

/**
 * The absolute form of a path that starts at the folder of the calling file. Unlike `__dirname` and
 * `import.meta.dirname`, it compiles both as CommonJS and as ESM.
 * @example
 * export default { mapperLocations: [fromHere('xml')] } satisfies MybatisModuleOptions;
 */
export function fromHere(path: string): string {
  const caller = callerOf(fromHere) ?? '';
  const file = caller.startsWith('file:') ? fileURLToPath(caller) : caller;
  if (isAbsolute(file)) return join(dirname(file), path);
  throw new ConfigurationError('INVALID_OPTION', 'fromHere() was not called from a file. Write an absolute path.');
}

/** The text of a stack trace may be rewritten by source maps, so V8 is asked for the frame itself. */
function callerOf(callee: (path: string) => string): string | null | undefined {
  const saved = {
    prepareStackTrace: Reflect.get(Error, 'prepareStackTrace') as unknown,
    stackTraceLimit: Error.stackTraceLimit,
  };
  try {
    Error.prepareStackTrace = (_, frames) => frames;
    Error.stackTraceLimit = 1;
    const trace: { stack?: NodeJS.CallSite[] } = {};
    Error.captureStackTrace(trace, callee);
    return trace.stack?.[0]?.getFileName();
  } finally {
    Object.assign(Error, saved);
  }
}
