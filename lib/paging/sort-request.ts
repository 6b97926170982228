import { ConfigurationError } from '../errors/configuration-error.js';
import { PageError } from '../errors/page-error.js';
import { isRecord } from '../support/option-rules.js';
import type { Sortable } from './page.js';

/** One item of a request's `orderBy`. Its texts are those of `sortable`, and never the request's own. */
export interface SortKey {
  readonly name: string;
  /** Undefined where `sortable` is a list of names. */
  readonly sql: string | undefined;
  readonly isDescending: boolean;
}

/** Checks the option `sortable`, and gives the SQL for each name that has some. */
export function sortableNamesOf(sortable: Sortable, owner: string): Map<string, string | undefined> {
  const given: unknown = sortable;
  const texts: unknown[] = Array.isArray(given) ? given : isRecord(given) ? Object.values(given) : [given, undefined];
  const entries = Array.isArray(given) ? texts.map((name) => [name, undefined]) : Object.entries(given ?? {});
  const names = new Map(entries as [string, string | undefined][]);
  const hasTexts = texts.every((text) => typeof text === 'string' && text.trim() !== '');
  if (hasTexts && [...names.keys()].every((name) => /^[^\s,]+$/.test(name))) return names;
  const detail =
    `${owner} needs "sortable" to be a list of names, such as ['title'], or an object with the SQL for each name, ` +
    "such as { title: 'lower(b.title)' }. A name has no spaces or commas.";
  throw new ConfigurationError('INVALID_OPTION', detail);
}

/** Reads `title desc, id`, or a list of such texts, as a repeated query parameter gives it. */
export function sortKeysOf(orderBy: unknown, sortable: Sortable): SortKey[] {
  const allowed = sortableNamesOf(sortable, 'selectPage');
  const names = [...allowed.keys()];
  const texts: unknown[] = Array.isArray(orderBy) ? orderBy : [orderBy ?? ''];
  const keys = new Map<string, SortKey>();
  for (const text of texts) {
    if (typeof text !== 'string') throw invalidSort(names);
    for (const item of text.trim() === '' ? [] : text.split(',')) {
      const [asked = '', direction = 'asc', rest] = item.trim().split(/\s+/, 3);
      const name = allowed.has(asked) ? asked : names.find((each) => each.toLowerCase() === asked.toLowerCase());
      if (name === undefined || rest !== undefined || !/^(?:asc|desc)$/i.test(direction)) throw invalidSort(names);
      if (!keys.has(name)) keys.set(name, { name, sql: allowed.get(name), isDescending: /^d/i.test(direction) });
    }
  }
  return [...keys.values()];
}

/** The request's text is left out, since the message goes to logs and responses. */
function invalidSort(names: readonly string[]): PageError {
  const detail =
    names.length === 0
      ? '"orderBy" must be empty, since this list has no name to sort by.'
      : `"orderBy" must be names with commas between them, each with an optional "asc" or "desc". ` +
        `The names are: ${names.join(', ')}.`;
  return new PageError('INVALID_PAGE', detail);
}
