import { BOOLEAN, isRecord, type OptionRule, type OptionRules, recordOf, TEXT } from '../support/option-rules.js';
import { isVersion } from './version.js';

/**
 * The long form of the option `migrations`. The names are Flyway's.
 * @example
 * migrations: { locations: 'db/migration/{vendor}', baselineOnMigrate: true }
 */
export interface MigrationOptions {
  /** The folders of the files. `{vendor}` is `mysql`, `postgresql` or `sqlite`. The default is `db/migration`. */
  readonly locations?: string | URL | readonly (string | URL)[] | undefined;
  /** With false, only `mybatis migrate` applies the files, and start-up does not. The default is true. */
  readonly enabled?: boolean | undefined;
  /** The name of the history table. The default is `flyway_schema_history`. */
  readonly table?: string | undefined;
  /** Takes a database that has tables but no history to be at `baselineVersion`. By default, it is refused. */
  readonly baselineOnMigrate?: boolean | undefined;
  /** The files up to this version are not applied to a database that gets a baseline. The default is 1. */
  readonly baselineVersion?: string | number | undefined;
  /** The text of the baseline's row. The default is `<< Flyway Baseline >>`. */
  readonly baselineDescription?: string | undefined;
  /** Applies a new file whose version is lower than one that was applied. By default, it is refused. */
  readonly outOfOrder?: boolean | undefined;
  /** The last version to apply. The default is `latest`. */
  readonly target?: string | number | undefined;
  /** Values for `${name}` in the files, besides the option `properties`. They are not escaped. */
  readonly placeholders?: Readonly<Record<string, string | number | boolean | undefined>> | undefined;
  /** With false, each `${name}` stays as it is. The default is true. */
  readonly placeholderReplacement?: boolean | undefined;
  /** With false, an edited, missing or out-of-order file is only a warning. The default is true. */
  readonly validateOnMigrate?: boolean | undefined;
  /** What is no error, such as `'repeatable:missing'` or `'*:ignored'`. The default is `['*:future']`. */
  readonly ignoreMigrationPatterns?: string | readonly string[] | undefined;
  /** Whether a `.sql` file with a wrong name is an error. By default, it is if the name is close to a right one. */
  readonly validateMigrationNaming?: boolean | undefined;
  /** The encoding of files that have no byte order mark. The default is UTF-8. */
  readonly encoding?: string | undefined;
}

/** The value of the option `migrations`: a folder, or the long form. */
export type MigrationsOption = string | URL | MigrationOptions;

const PATTERN = /^(?:\*|versioned|repeatable):(?:\*|missing|future|ignored|pending)$/i;
const isPath = (value: unknown): boolean => (typeof value === 'string' && value.trim() !== '') || value instanceof URL;
const isVersionValue = (value: unknown): boolean =>
  (typeof value === 'string' || typeof value === 'number') && isVersion(String(value));

/** The rules of the long form. */
export const MIGRATION_RULES: OptionRules<MigrationOptions> = {
  locations: {
    expected: 'a folder, or an array of folders',
    accepts: (value) => [value].flat().length > 0 && [value].flat().every(isPath),
  },
  enabled: BOOLEAN,
  table: {
    // Servers cut or refuse a longer name, once the index has added its ending.
    expected: 'a name of up to 57 letters, digits, "_" and "-", without a schema',
    accepts: (value) => typeof value === 'string' && /^[\p{L}\d_$-]{1,57}$/u.test(value),
  },
  baselineOnMigrate: BOOLEAN,
  baselineVersion: { expected: "a version such as '1' or '2.10'", accepts: isVersionValue },
  baselineDescription: TEXT,
  outOfOrder: BOOLEAN,
  target: { expected: "a version such as '2.10', or 'latest'", accepts: (it) => it === 'latest' || isVersionValue(it) },
  placeholders: recordOf('an object of strings, numbers or booleans', (value) =>
    ['string', 'number', 'boolean'].includes(typeof value),
  ),
  placeholderReplacement: BOOLEAN,
  validateOnMigrate: BOOLEAN,
  ignoreMigrationPatterns: {
    expected: "an array of patterns such as '*:future', 'repeatable:missing' and 'versioned:ignored'",
    accepts: (value) => [value].flat().every((each) => typeof each === 'string' && PATTERN.test(each)),
  },
  validateMigrationNaming: BOOLEAN,
  encoding: TEXT,
};

/** The rule of the option `migrations`. */
export const MIGRATIONS_RULE: OptionRule = {
  expected: 'a folder, or an object such as { locations, baselineOnMigrate }',
  accepts: (value) => isPath(value) || isRecord(value),
};

/** The option in its long form. */
export function migrationOptionsOf(option: MigrationsOption): MigrationOptions {
  return typeof option === 'string' || option instanceof URL ? { locations: option } : option;
}
