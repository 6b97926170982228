import { ConversionError } from '../errors/conversion-error.js';
import { didYouMean } from '../support/did-you-mean.js';
import type { Scalar } from './value-type.js';

const JDBC_NAMES: Readonly<Partial<Record<Scalar, string>>> = {
  string: 'CHAR VARCHAR LONGVARCHAR NCHAR NVARCHAR LONGNVARCHAR CLOB NCLOB SQLXML',
  boolean: 'BIT BOOLEAN',
  long: 'TINYINT SMALLINT INTEGER BIGINT',
  double: 'FLOAT REAL DOUBLE',
  decimal: 'DECIMAL NUMERIC',
  date: 'TIMESTAMP TIMESTAMP_WITH_TIMEZONE DATETIMEOFFSET',
  day: 'DATE',
  time: 'TIME TIME_WITH_TIMEZONE',
  bytes: 'BINARY VARBINARY LONGVARBINARY BLOB',
  array: 'ARRAY',
  any: 'NULL OTHER UNDEFINED CURSOR STRUCT JAVA_OBJECT DISTINCT REF DATALINK ROWID',
};

const SCALARS: ReadonlyMap<string, Scalar> = new Map(
  Object.entries(JDBC_NAMES).flatMap(([scalar, names]) => names.split(' ').map((name) => [name, scalar as Scalar])),
);

/** What a column of this JDBC type holds. It throws for a name that JDBC does not have. */
export function scalarOfJdbcType(jdbcType: string | undefined): Scalar {
  const scalar = jdbcType === undefined ? 'any' : SCALARS.get(jdbcType);
  if (scalar !== undefined) return scalar;
  const help = didYouMean(jdbcType!, SCALARS.keys()) || ` The types are ${[...SCALARS.keys()].join(', ')}.`;
  throw new ConversionError('UNKNOWN_JDBC_TYPE', `"${jdbcType}" is not a jdbcType.${help}`);
}
