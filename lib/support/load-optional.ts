import { ConfigurationError } from '../errors/configuration-error.js';

/** The optional packages, and what is loaded of each. */
interface OptionalPackages {
  '@opentelemetry/api': typeof import('@opentelemetry/api');
  'class-validator': { readonly Allow: () => PropertyDecorator };
  ioredis: { readonly default: unknown };
  libsql: { readonly default: unknown };
  pg: { readonly default: unknown };
}

/** Loads an optional peer dependency, or says how to install it. */
export async function loadOptional<Name extends keyof OptionalPackages>(
  name: Name,
  purpose: string,
): Promise<OptionalPackages[Name]> {
  let loaded: unknown;
  // A bundler takes in the packages that are installed. It does without the others only if they are named in a `try`.
  try {
    if (name === '@opentelemetry/api') loaded = await import('@opentelemetry/api');
    if (name === 'class-validator') loaded = await import('class-validator');
    if (name === 'ioredis') loaded = await import('ioredis');
    if (name === 'pg') loaded = await import('pg');
    if (name === 'libsql') {
      // Native code can't be bundled. Only for the package itself does CommonJS report a missing one by its bare name.
      await import(/* webpackIgnore: true */ 'libsql');
      loaded = await import(/* webpackIgnore: true */ 'libsql/promise');
    }
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    if (!code?.endsWith('MODULE_NOT_FOUND') || !message.includes(`'${name}'`)) throw cause;
    const detail = `${purpose} needs the package "${name}". Install it with: npm install ${name}`;
    throw new ConfigurationError('MISSING_DEPENDENCY', detail, { cause });
  }
  return loaded as OptionalPackages[Name];
}
