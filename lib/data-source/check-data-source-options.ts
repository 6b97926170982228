import { TLS_MODES } from '../driver/tls.js';
import { MAX_DELAY_MS } from '../driver/url-parameters.js';
import { ConfigurationError } from '../errors/configuration-error.js';
import { Diagnostics } from '../errors/diagnostics.js';
import { BOOLEAN, checkOptions, oneOf, type OptionRule, type OptionRules, TEXT } from '../support/option-rules.js';
import type { DataSourceSettings, PoolSettings, ServerSettings, SslSettings } from './data-source-options.js';

const isText = TEXT.accepts;
/** Any object but an array: a Buffer counts too. */
const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !Array.isArray(value);
const TLS_MODE = oneOf(...TLS_MODES);

const PEM: OptionRule = {
  expected: 'the content of a PEM file (not its path), as a string or a Buffer',
  accepts: (value) =>
    [value].flat().every((item) => (isText(item) ? /-----BEGIN/.test(item as string) : isObject(item))),
};

/** The environment gives it as text. */
function isPort(value: unknown): boolean {
  const port = typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Number(value) : value;
  return typeof port === 'number' && Number.isInteger(port) && port >= 1 && port <= 65_535;
}

function wholeNumber(min: number): OptionRule {
  return {
    expected: `a whole number from ${min} to ${MAX_DELAY_MS}`,
    accepts: (value) => typeof value === 'number' && Number.isInteger(value) && value >= min && value <= MAX_DELAY_MS,
  };
}

const POOL: OptionRules<PoolSettings> = {
  min: wholeNumber(0),
  max: wholeNumber(1),
  maxIdle: wholeNumber(0),
  acquireTimeoutMs: wholeNumber(1),
  idleTimeoutMs: wholeNumber(0),
  maxLifetimeMs: wholeNumber(0),
  checkAfterIdleMs: wholeNumber(0),
  warnAfterHeldMs: wholeNumber(0),
};

const SSL: OptionRules<SslSettings> = {
  mode: TLS_MODE,
  rejectUnauthorized: BOOLEAN,
  ca: PEM,
  cert: PEM,
  key: PEM,
  crl: PEM,
  pfx: { expected: 'a Buffer', accepts: (value) => value instanceof Uint8Array },
  passphrase: TEXT,
  ciphers: TEXT,
  minVersion: TEXT,
  maxVersion: TEXT,
};

const SERVER: OptionRules<ServerSettings> = {
  url: { expected: 'a URL such as mysql://user:password@host/shop', accepts: isText },
  type: TEXT,
  host: TEXT,
  port: { expected: 'a number from 1 to 65535', accepts: (value) => value === '' || isPort(value) },
  socketPath: TEXT,
  database: TEXT,
  username: TEXT,
  password: { expected: 'a string or a function', accepts: (value) => isText(value) || typeof value === 'function' },
  ssl: {
    expected: `a boolean, an object, or ${TLS_MODE.expected}`,
    accepts: (value) => typeof value === 'boolean' || TLS_MODE.accepts(value) || isObject(value),
    inner: SSL,
  },
  parameters: {
    expected: 'an object of strings, numbers and booleans',
    accepts: (value) =>
      isObject(value) &&
      Object.values(value).every((item) => /^(?:string|number|boolean|undefined)$/.test(typeof item)),
  },
  driverOptions: { expected: 'an object', accepts: isObject },
  pool: { expected: 'an object or false', accepts: (value) => value === false || isObject(value), inner: POOL },
};

const DATA_SOURCE: OptionRules<DataSourceSettings> = {
  ...SERVER,
  timeZone: TEXT,
  replicas: {
    expected: 'an array of URLs or of objects with a url or a host',
    accepts: (value) => Array.isArray(value) && value.every((item) => isText(item) || isObject(item)),
    inner: SERVER,
  },
  replicaRetryMs: wholeNumber(1),
  connectTimeoutMs: wholeNumber(1),
  connectRetries: wholeNumber(0),
  connectRetryDelayMs: wholeNumber(1),
  initSql: { expected: 'a string or an array of strings', accepts: (value) => [value].flat().every(isText) },
};

/** Reports every unknown or ill-typed option at once. It shows no value, since one may be a password. */
export function checkDataSourceOptions(options: unknown): void {
  if (!isObject(options)) throw invalidOption('dataSource', 'a URL, or an object with a url');
  const diagnostics = new Diagnostics();
  checkOptions(options, DATA_SOURCE, 'dataSource', diagnostics);
  const { replicas } = options as DataSourceSettings;
  for (const [index, replica] of (Array.isArray(replicas) ? replicas : []).entries()) {
    const { url, host, socketPath } = (replica ?? {}) as ServerSettings;
    if (!isObject(replica) || url !== undefined || host || socketPath) continue;
    const detail = `dataSource.replicas[${index}] needs "url" to be a URL, or else a "host".`;
    diagnostics.fault(new ConfigurationError('INVALID_OPTION', detail));
  }
  diagnostics.throwFaults();
}

/** The error for a fault that no single option's rule can see, such as two options that contradict each other. */
export function invalidOption(path: string, expected: string): ConfigurationError {
  return new ConfigurationError('INVALID_OPTION', `${path} must be ${expected}.`);
}
