import { type ClauseName, splitClauses } from '../../sql/clauses.js';
import type { SqlAnalysis } from '../../sql/sql-analysis.js';
import { tokenize } from '../../sql/sql-tokens.js';
import { indexOfClose, splitList, type Term } from '../../sql/terms.js';
import type { BoundFragment } from './bound-fragment.js';
import { keepsRows } from './columns.js';

/** The parts of a select. One that it doesn't have is empty. */
export interface ParsedSelect {
  /** The text, with blanks for the words that only an outermost select may have. */
  readonly nestable: string;
  /** Where the comments before the first term end. */
  readonly start: number;
  readonly withClause: readonly Term[];
  /** From SELECT up to ORDER BY, with all the operands of a UNION. */
  readonly body: readonly Term[];
  /** The select list; of a UNION, the first one. */
  readonly items: readonly (readonly Term[])[];
  /** It is a UNION or the like, or stands in parentheses before its ORDER BY. */
  readonly isCompound: boolean;
  readonly order: readonly Term[];
  readonly bounds: OwnBounds;
  readonly lock: readonly Term[];
  /** Whether the number of rows is the same without the ORDER BY. */
  readonly onlySorts: boolean;
  /** Set where each row of FROM and WHERE gives one row of the result, whatever the select list is. */
  readonly plain: PlainParts | undefined;
}

/** The parts of a select without DISTINCT, grouping or UNION. */
export interface PlainParts {
  readonly items: readonly (readonly Term[])[];
  readonly from: readonly Term[];
  readonly where: readonly Term[];
}

const OUTERMOST_ONLY = /^(?:HIGH_PRIORITY|SQL_(?:CALC_FOUND_ROWS|BUFFER_RESULT|(?:NO_)?CACHE))$/i;
const NESTABLE_MODIFIER = /^(?:ALL|STRAIGHT_JOIN|SQL_(?:SMALL|BIG)_RESULT)$/i;
const LAST_CLAUSES: readonly ClauseName[] = ['order', 'limit', 'lock'];
const GROUPING_CLAUSES: readonly ClauseName[] = ['group', 'having', 'window'];
/** In a select, JOIN belongs to FROM, and the keywords of a write can only be names. */
const NO_SELECT_CLAUSES: readonly ClauseName[] = ['join', 'into', 'values', 'update', 'set', 'delete', 'returning'];

const isModifier = (text: string): boolean => OUTERMOST_ONLY.test(text) || NESTABLE_MODIFIER.test(text);

/** Undefined unless the text is one select whose rows surely stay the same under a LIMIT and in a subquery. */
export function parseSelect(analysis: SqlAnalysis): ParsedSelect | undefined {
  if (analysis.kind !== 'read' || analysis.writes || analysis.statements.length !== 1) return undefined;
  const all = analysis.statements[0]!.terms;
  if (all[0] !== analysis.terms[0] || !isBalanced(all)) return undefined;
  // Sorting numbers the rows of a select that has passed this check, in a subquery that is read whole.
  const isNumbered = all.some(({ text }) => text === 'MYBATIS_NUMBERED');
  if (!isNumbered && (all.some(preventsPaging) || hasConditionalCode(analysis))) return undefined;
  const statement = unwrapped(all);
  const withClause = statement.slice(0, lengthOfWith(statement));
  const terms = unwrapped(statement.slice(withClause.length));
  if (terms.find(({ text }) => text !== '(')?.text !== 'SELECT') return undefined;

  const clauses = selectClausesOf(terms);
  const termsOf = (name: ClauseName): Term[] => clauses.flatMap((clause) => (clause.name === name ? clause.terms : []));
  const lastOfBody = clauses.findLastIndex(({ name }) => !LAST_CLAUSES.includes(name));
  const names = clauses.slice(0, lastOfBody + 1).map(({ name }) => name);
  const last = clauses.slice(lastOfBody + 1).map(({ name }) => name);
  if (names.some((name) => name === 'procedure' || LAST_CLAUSES.includes(name))) return undefined;
  if (new Set(last).size < last.length) return undefined;
  // SQLite takes no LIMIT after `UNION VALUES ...`.
  if (termsOf('union').some(({ text, depth }) => text === 'VALUES' && depth === terms[0]!.depth)) return undefined;

  const body = clauses.slice(0, lastOfBody + 1).flatMap((clause) => clause.terms);
  const bounds = readBounds(termsOf('limit'));
  const isEnclosed = terms[0]!.text === '(' && !names.includes('union');
  // Servers disagree on what `(SELECT ... LIMIT 5) ORDER BY ...` means with one more LIMIT.
  if (!bounds || (isEnclosed && body.some(({ text }) => /^(?:LIMIT|OFFSET|FETCH|FOR|LOCK)$/.test(text))))
    return undefined;

  const isCompound = isEnclosed || names.includes('union');
  const order = termsOf('order');
  const onlySorts = isCompound || keepsRows(order);
  const mayBePlain = !isCompound && onlySorts && !names.some((name) => GROUPING_CLAUSES.includes(name));
  return {
    nestable: withoutOutermostWords(analysis.sql, all),
    start: all[0]!.start,
    withClause,
    body,
    items: selectListOf(body),
    isCompound,
    order,
    bounds,
    lock: termsOf('lock'),
    onlySorts,
    plain: mayBePlain ? plainPartsOf(termsOf('select'), termsOf('from'), termsOf('where')) : undefined,
  };
}

function selectClausesOf(terms: readonly Term[]): { name: ClauseName; terms: Term[] }[] {
  const clauses: { name: ClauseName; terms: Term[] }[] = [];
  for (const { name = 'select', terms: own } of splitClauses(terms)) {
    const last = clauses.at(-1);
    const continuesLast = last !== undefined && (name === last.name || NO_SELECT_CLAUSES.includes(name));
    if (continuesLast) last.terms = last.terms.concat(own);
    else clauses.push({ name, terms: own });
  }
  return clauses;
}

function selectListOf(body: readonly Term[]): Term[][] {
  const start = body.findIndex(({ text }) => text === 'SELECT');
  const end = body.findIndex(({ depth }, index) => index > start && depth < body[start]!.depth);
  const { terms } = selectClausesOf(body.slice(start, end < 0 ? undefined : end))[0]!;
  const first = terms.findIndex(({ text }) => !isHead(text));
  return splitList(terms.slice(terms[first]?.text === 'ON' ? indexOfClose(terms, first + 1) + 1 : first));
}

function plainPartsOf(select: readonly Term[], from: readonly Term[], where: readonly Term[]): PlainParts | undefined {
  const first = select.findIndex(({ text }, index) => index > 0 && !isModifier(text));
  const list = select.slice(first);
  const isPlain = first > 0 && from.length > 0 && !/^DISTINCT(?:ROW)?$/.test(list[0]!.text) && keepsRows(list);
  const items = splitList(list);
  return isPlain && items.every((item) => item.length > 0) ? { items, from, where } : undefined;
}

function isBalanced(terms: readonly Term[]): boolean {
  const last = terms.at(-1);
  return last?.depth === 0 && last.text !== '(' && terms.every(({ depth }) => depth >= 0);
}

function preventsPaging({ text }: Term, index: number, terms: readonly Term[]): boolean {
  const [before, after] = [terms[index - 1]?.text ?? '', terms[index + 1]?.text];
  // `@n := ...` and ROWNUM() depend on the rows before them, which OFFSET may skip unread.
  if (text === ':') return after === '=' && terms[index - 2]?.text === '@';
  if (text === 'ROWNUM') return after === '(';
  return (text === 'INTO' && before !== '.') || (text === 'LIMIT' && before === '{');
}

/** Whether the code in a `/*!` comment runs depends on the server's version. */
function hasConditionalCode({ sql, syntax }: SqlAnalysis): boolean {
  if (!syntax.mysqlComments || !/\/\*M?!/.test(sql)) return false;
  let isInside = false;
  return tokenize(sql, syntax).some(({ kind, text }) => {
    if (kind !== 'comment') return isInside && !isModifier(text);
    isInside = /^\/\*M?!/.test(text) || (isInside && text !== '*/');
    return false;
  });
}

/** Without the parentheses that are around all of it. */
function unwrapped(terms: readonly Term[]): readonly Term[] {
  let pairs = 0;
  while (terms[pairs]?.text === '(' && terms.at(-1 - pairs)!.text === ')') pairs++;
  const inner = terms.slice(pairs, terms.length - pairs);
  const spare = inner.reduce((least, { depth }) => Math.min(least, depth - terms[0]!.depth), pairs);
  return terms.slice(spare, terms.length - spare);
}

/** It ends at the first `)` of a `name AS (...)` that no comma follows. */
function lengthOfWith(terms: readonly Term[]): number {
  if (terms[0]?.text !== 'WITH') return 0;
  const { depth } = terms[0];
  const isLast = (term: Term, index: number): boolean =>
    term.depth === depth && term.text === ')' && !/^(?:,|AS)$/.test(terms[index + 1]?.text ?? '');
  return terms.findIndex(isLast) + 1;
}

function withoutOutermostWords(sql: string, terms: readonly Term[]): string {
  let text = '';
  for (const [index, { text: word, start, end }] of terms.entries()) {
    const isModifying = OUTERMOST_ONLY.test(word) && isHead(terms[index - 1]?.text ?? '');
    if (isModifying) text += sql.slice(text.length, start).padEnd(end - text.length);
  }
  return text + sql.slice(text.length);
}

function isHead(word: string): boolean {
  return /^(?:SELECT|DISTINCT(?:ROW)?)$/.test(word) || isModifier(word);
}

/** A select's own LIMIT, OFFSET or FETCH. Each is a number or a placeholder. */
export interface OwnBounds<T = Term> {
  readonly limit?: T | undefined;
  readonly offset?: T | undefined;
}

const OFFSET = String.raw`OFFSET (?<offset>\d+) (?:ROWS? )?`;
const LIMIT = String.raw`(?:LIMIT (?:ALL|(?<limit>\d+))|FETCH (?:FIRST|NEXT) (?:(?<fetch>\d+) )?(?<rows>ROWS?) ONLY) `;
const FORMS = [String.raw`LIMIT (?<offset>\d+) , (?<limit>\d+) `, `(?:${LIMIT})?(?:${OFFSET})?`, OFFSET + LIMIT].map(
  (form) => new RegExp(`^${form}$`),
);

/** Reads a LIMIT clause. Undefined for a form that a page can't be merged with, such as an expression or WITH TIES. */
function readBounds(terms: readonly Term[]): OwnBounds | undefined {
  // Each count is replaced by its index, so that the match tells which term it is.
  const spelled = terms
    .map(({ text, isPlaceholder }, index) => `${isPlaceholder || /^\d+$/.test(text) ? index : text} `)
    .join('');
  const groups = FORMS.map((form) => form.exec(spelled)?.groups).find((found) => found !== undefined);
  if (groups === undefined) return undefined;
  const termAt = (position: string | undefined): Term | undefined => terms[Number(position)];
  const one = groups.rows === undefined ? undefined : { ...terms[0]!, text: '1' };
  return { limit: termAt(groups.limit ?? groups.fetch) ?? one, offset: termAt(groups.offset) };
}

/** Puts in the parameters' values. Undefined if one is no count, which the server may refuse or read in its own way. */
export function resolveBounds(
  bounds: OwnBounds,
  { placeholderOffsets, values, parameters }: BoundFragment,
): OwnBounds<bigint> | undefined {
  const textOf = (term: Term | undefined): string | undefined => {
    if (!term?.isPlaceholder) return term?.text;
    const index = placeholderOffsets.indexOf(term.start);
    const value = parameters[index]?.toDatabase(values[index]);
    return typeof value === 'object' || value === undefined ? '' : String(value);
  };
  const texts = [textOf(bounds.limit), textOf(bounds.offset)];
  if (texts.some((text) => text !== undefined && !/^\d+$/.test(text))) return undefined;
  const [limit, offset] = texts.map((text) => (text === undefined ? undefined : BigInt(text)));
  return { limit, offset };
}
