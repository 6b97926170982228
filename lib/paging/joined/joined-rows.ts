import type { PagingDialect } from '../../sql/sql-dialect.js';
import { isName, splitList, type Term } from '../../sql/terms.js';
import type { Column } from '../../types/result-set.js';
import type { DerivedStatements } from '../derived-statements.js';
import { type BoundFragment, type Piece, sql } from '../sql/bound-fragment.js';
import {
  areValidDerivedLabels,
  bareNames,
  columnName,
  columnOf,
  isStar,
  leadingName,
  quoteLabel,
} from '../sql/columns.js';
import type { PlainParts } from '../sql/parse-select.js';
import type { Select } from '../sql/select.js';

/** The SQL for the column at a position of the result. */
export type ColumnNamer = (position: number) => string;

/** A way to reach the key columns of a join from outside. */
export interface JoinedRows {
  /** The names of the key columns in `subquery`. */
  readonly nameOf: ColumnNamer;
  subquery(select: Select, isOrdered: boolean): BoundFragment;
  /** A statement with those of the select's rows that meet a condition on the key columns. */
  filtered(select: Select, condition: (nameOf: ColumnNamer) => BoundFragment): BoundFragment;
}

/** The rows of an ordered subquery, with `mybatis_row` to sort them by. */
export function numbered(rows: BoundFragment, dialect: PagingDialect): BoundFragment {
  const { expression, from } = dialect.rowNumber;
  const list = `mybatis_rows.*, ${expression} AS mybatis_row`;
  return sql`(SELECT ${list} FROM (${rows}) mybatis_rows${from} ${dialect.limitClause(undefined, 0)}) mybatis_numbered`;
}

/** Selects little but the key, and filters in the select's own WHERE, where an index helps. Only for a plain select. */
export async function narrowRows(
  statements: DerivedStatements,
  columns: readonly Column[],
  positions: readonly number[],
): Promise<JoinedRows | undefined> {
  const { parsed, isBounded } = statements.paged.select;
  const { plain, order } = parsed;
  // A parameter may be written into the SQL as a number, and is an ordinal then.
  const hasOrdinal = splitList(order.slice(2)).some((item) =>
    /^[\d?]/.test(item.find(({ text }) => text !== '(')?.text ?? ''),
  );
  if (plain === undefined || isBounded || hasOrdinal) return undefined;
  const origins = await columnOriginsOf(statements, plain, columns);
  if (positions.some((position) => origins[position]?.reference === undefined)) return undefined;

  // The other clauses may use labels, and those columns must stay.
  const sortedBy = bareNames(order);
  const filteredBy = bareNames([...plain.from, ...plain.where]);
  const labels = columns.map(({ label }) => label.toLowerCase());
  const isUsed = (position: number): boolean =>
    sortedBy.has(labels[position]!) || (origins[position]!.item !== undefined && filteredBy.has(labels[position]!));
  const used = [...labels.keys()].filter(isUsed);
  const kept = used.map((position) => origins[position]!);
  if (repeatedLabels(used.map((position) => labels[position]!)).size > 0) return undefined;
  if (kept.some(({ item, reference }) => item === undefined && reference === undefined)) return undefined;

  const referenceOf: ColumnNamer = (position) => origins[position]!.reference!;
  const listOf = (select: Select): Piece[] => [
    ...[...new Set(positions)].map((position) => `${referenceOf(position)} AS ${columnName(position)}`),
    ...kept.map(({ item, reference }) =>
      item === undefined ? reference! : select.text(select.parsed.plain!.items[item]!),
    ),
  ];
  return {
    nameOf: columnName,
    subquery(select, isOrdered) {
      const body = select.selecting(listOf(select));
      return isOrdered ? select.ordered(body) : select.unordered(body);
    },
    filtered: (select, condition) => select.filtered(condition(referenceOf)),
  };
}

/** A whole select as a subquery. */
interface WholeRows extends JoinedRows {
  /** Gives the columns of a form of the select the names of `nameOf`. */
  named(rows: BoundFragment): BoundFragment;
}

/** Leaves the select as it is, in a subquery. Undefined where the server would refuse its labels there. */
export function wholeRows(columns: readonly Column[], dialect: PagingDialect): WholeRows | undefined {
  const keepsLabels = dialect.checksDerivedLabels;
  if (keepsLabels && !areValidDerivedLabels(columns)) return undefined;
  const labelOf: ColumnNamer = (position) => quoteLabel(columns[position]!.label, dialect);
  const nameOf = keepsLabels ? labelOf : columnName;
  const names = columns.map((_, position) => nameOf(position));
  const named = (rows: BoundFragment): BoundFragment =>
    keepsLabels ? rows : sql`WITH mybatis_named(${names.join(', ')}) AS (${rows}) SELECT * FROM mybatis_named`;
  const subquery = (select: Select, isOrdered: boolean): BoundFragment => {
    // The order decides which rows a LIMIT or a DISTINCT ON lets through.
    const isChosenByOrder = select.isBounded || select.parsed.body.some(({ text }) => text === 'DISTINCT');
    return named(isOrdered || isChosenByOrder ? select.ordered() : select.unordered());
  };
  const list = names.map((name, position) => `${name} AS ${labelOf(position)}`).join(', ');
  return {
    nameOf,
    named,
    subquery,
    filtered(select, condition) {
      const rows = numbered(subquery(select, true), dialect);
      return select.statement(sql`SELECT ${list} FROM ${rows} WHERE ${condition(nameOf)} ORDER BY mybatis_row`);
    },
  };
}

/** Where a column of a plain select comes from. */
interface ColumnOrigin {
  /** Its place in the select list; undefined for one of the columns of a `*`. */
  readonly item: number | undefined;
  /** How WHERE can name it; undefined for an expression, and where its table is unknown. */
  readonly reference: string | undefined;
}

const AFTER_A_TABLE = /^(?:JOIN|INNER|LEFT|RIGHT|FULL|CROSS|STRAIGHT_JOIN|USE|FORCE|IGNORE)$/;

/** One origin for each of `columns`. Where it is unclear which columns a `*` stands for, the server is asked. */
export async function columnOriginsOf(
  statements: DerivedStatements,
  { items, from }: PlainParts,
  columns: readonly Column[],
): Promise<ColumnOrigin[]> {
  const textOf = (terms: readonly Term[]): string => statements.paged.select.text(terms).sql;
  const widthOf = async (star: string): Promise<number> =>
    (await statements.columns((select) => select.empty(select.selecting([star])))).length;
  const lastStar = items.findLastIndex(isStar);
  const origins: ColumnOrigin[] = [];
  for (const [index, item] of items.entries()) {
    if (!isStar(item)) {
      origins.push({ item: index, reference: textOf(columnOf(item)) || undefined });
      continue;
    }
    const end =
      index === lastStar ? columns.length - (items.length - 1 - index) : origins.length + (await widthOf(textOf(item)));
    const labels = columns.slice(origins.length, end).map(({ label }) => label);
    const repeated = repeatedLabels(labels);
    // The columns of a lone `*` start with those of the first table.
    const table = textOf(item.length > 1 ? item.slice(0, -2) : repeated.size > 0 ? firstTableOf(from) : []);
    const known = table === '' ? 0 : item.length > 1 ? labels.length : await widthOf(`${table}.*`);
    for (const [position, label] of labels.entries()) {
      const name = quoteLabel(label, statements.paged.dialect);
      const unqualified = repeated.has(label.toLowerCase()) ? undefined : name;
      origins.push({ item: undefined, reference: position < known ? `${table}.${name}` : unqualified });
    }
  }
  return origins;
}

/** The labels that occur more than once, in lower case. */
function repeatedLabels(labels: readonly string[]): Set<string> {
  const seen = new Set<string>();
  return new Set(labels.map((label) => label.toLowerCase()).filter((label) => seen.has(label) || !seen.add(label)));
}

/** Its alias or name. Empty where it has neither, or where USING moves columns before it. */
function firstTableOf(from: readonly Term[]): readonly Term[] {
  if (from.some(({ text }) => text === 'USING' || text === 'NATURAL')) return [];
  const name = leadingName(from.slice(1));
  const [next, alias] = from.slice(1 + name.length);
  if (name.length === 0 || next === undefined || /^(?:ONLY|LATERAL)$/.test(name[0]!.text)) return [];
  if (next.text === ',' || AFTER_A_TABLE.test(next.text)) return name.slice(-1);
  if (next.text === 'AS') return [alias!];
  return isName(next) && (alias?.text === ',' || AFTER_A_TABLE.test(alias?.text ?? '')) ? [next] : [];
}
