import { SessionError } from '../errors/session-error.js';
import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { RowBounds } from '../mapping/row-bounds.js';
import type { Settings } from '../mapping/settings.js';
import { checkOptionNames } from '../support/check-option-names.js';
import type { ListOptions } from './statement-operations.js';

const LIST_OPTIONS = ['offset', 'limit', 'signal', 'replica'];

/** The checked bounds among a call's options; undefined where it has none. */
export function rowBoundsOf(
  options: ListOptions | undefined,
  statement: MappedStatement,
  settings: Settings,
): RowBounds | undefined {
  if (!options) return undefined;
  checkOptionNames(options, LIST_OPTIONS, `The call of ${statement.id}`);
  const offset = countOf('offset', options.offset, statement);
  const limit = countOf('limit', options.limit, statement);
  if (!offset && limit === undefined) return undefined;
  const isJoined = (): boolean =>
    statement.resultMaps.some((map) => map.properties.some(({ kind }) => kind === 'joined'));
  if (settings.safeRowBoundsEnabled && isJoined()) {
    throw invalid(
      'safeRowBoundsEnabled forbids an offset or a limit on a joined result map. Use selectPage.',
      statement,
    );
  }
  return { offset, limit };
}

/** Bounds often come from a request, as text. */
function countOf(name: string, value: unknown, statement: MappedStatement): number | undefined {
  if (value === undefined || value === null || value === Infinity) return undefined;
  const count = typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value;
  if (typeof count === 'number' && Number.isInteger(count) && count >= 0) return count;
  throw invalid(`"${name}" must be a whole number from 0.`, statement);
}

function invalid(detail: string, { id, location }: MappedStatement): SessionError {
  return new SessionError('INVALID_ROW_BOUNDS', detail, { statement: id, location });
}
