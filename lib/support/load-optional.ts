import { ConfigurationError } from '../errors/configuration-error.js';

/** Loads an optional peer dependency. `load` holds a literal `import()`, so that bundlers can see it. */
export async function loadOptional<T>(name: string, purpose: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (!code?.endsWith('MODULE_NOT_FOUND') || !message.includes(`'${name}'`)) throw cause;
    const detail = `${purpose} needs the package "${name}". Install it with: npm install ${name}`;
    throw new ConfigurationError('MISSING_DEPENDENCY', detail, { cause });
  }
}
