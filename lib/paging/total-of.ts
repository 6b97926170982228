import { PageError } from '../errors/page-error.js';

/** The number that a count statement gave, by itself or as the only property of a row. */
export function totalOf(results: readonly unknown[], id: string): number {
  const [first] = results;
  const cells: unknown[] = typeof first === 'object' && first !== null ? Object.values(first) : [first];
  const [cell] = cells;
  const total = typeof cell === 'bigint' || (typeof cell === 'string' && cell !== '') ? Number(cell) : cell;
  const isSole = results.length === 1 && cells.length === 1;
  if (isSole && typeof total === 'number' && Number.isSafeInteger(total) && total >= 0) return total;
  const found = results.length === 1 ? 'something else' : `${results.length} rows`;
  const detail = `${id} must give one row with one whole number, such as count(*), but gave ${found}.`;
  throw new PageError('INVALID_COUNT', detail);
}
