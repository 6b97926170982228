import { PageError } from '../../errors/page-error.js';
import type { MappedStatement } from '../../mapping/mapped-statement.js';
import { isName, readTerms, splitList, type Term, unquote } from '../../sql/terms.js';
import type { DerivedStatements, Rewrite } from '../derived-statements.js';
import { numbered, wholeRows } from '../joined/joined-rows.js';
import type { PagingContext } from '../paging-context.js';
import type { SortKey } from '../sort-request.js';
import { type BoundFragment, join, sql } from '../sql/bound-fragment.js';
import { columnOf, isStar, leadingName, quoteLabel } from '../sql/columns.js';
import type { Select } from '../sql/select.js';
import { idLabelsOf, labelOfProperty } from './mapped-columns.js';
import { type SortColumn, sortColumnsOf } from './sort-columns.js';

/** SQL from `sortable` that is not a column of the result. */
interface Expression {
  readonly source: string;
  readonly terms: readonly Term[];
}

/** What to sort by: an expression, or the position of a column. */
interface SortItem {
  readonly target: Expression | number;
  readonly direction: '' | ' DESC';
}

/** The error for a select that a request asks to sort, where that can't be done. */
export function cannotSort(reason: string): PageError {
  return new PageError('UNSORTABLE_SELECT', `This select can't be sorted by "orderBy". ${reason}`);
}

/** A statement with the same rows as a select, in the order of the keys, then in its own, and then by its ids. */
export async function sortedStatement(
  statements: DerivedStatements,
  keys: readonly SortKey[],
  context: PagingContext,
): Promise<MappedStatement> {
  const sorted = new SortedSelect(statements, await sortColumnsOf(statements), keys, context);
  return statements.derive(sorted.needsSubquery ? await sorted.outside() : (select) => sorted.inPlace(select));
}

class SortedSelect {
  readonly #items: readonly SortItem[];
  /** The positions of the ids that the request does not sort by. */
  readonly #ids: readonly number[];

  constructor(
    private readonly statements: DerivedStatements,
    private readonly columns: readonly SortColumn[],
    keys: readonly SortKey[],
    private readonly context: PagingContext,
  ) {
    this.#items = keys.flatMap((key) =>
      this.#targetsOf(key).map((target): SortItem => ({ target, direction: key.isDescending ? ' DESC' : '' })),
    );
    const ids = idLabelsOf(statements.paged.statement.resultMaps[0], context.model).map((id) => this.#positionOf(id));
    this.#ids = [...new Set(ids)].filter((id) => id >= 0 && !this.#items.some(({ target }) => target === id));
  }

  /** Whether another ORDER BY would choose other rows, or some server would refuse it. */
  get needsSubquery(): boolean {
    const { isBounded, parsed } = this.statements.paged.select;
    const own = parsed.body.filter(({ depth }) => depth === parsed.body[0]!.depth).map(({ text }) => text);
    const follows = (first: string, second: string): boolean =>
      own.some((text, index) => text === first && own[index + 1] === second);
    if (isBounded || follows('DISTINCT', 'ON') || follows('WITH', 'ROLLUP')) return true;
    const sortsOnlyByColumns = parsed.isCompound || follows('SELECT', 'DISTINCT');
    return sortsOnlyByColumns && this.#items.some(({ target }) => typeof target !== 'number');
  }

  inPlace(select: Select): BoundFragment {
    const asked = this.#items.map(
      ({ target, direction }) => (typeof target === 'number' ? this.columns[target]!.sql : textOf(target)) + direction,
    );
    const own = splitList(select.parsed.order.slice(2)).flatMap((item) => (item.length > 0 ? [select.text(item)] : []));
    const ids = this.#ids.map((id) => this.columns[id]!.sql).filter((id) => !own.some((item) => item.sql === id));
    return select.orderedBy(join([...asked, ...own, ...ids], ', '));
  }

  /** Leaves the select as it is, in a subquery, and sorts its result. */
  async outside(): Promise<Rewrite> {
    const { dialect, select: paged } = this.statements.paged;
    const columns = await this.statements.columns((select) => select.empty());
    // A plain select can give the expressions as more columns, so that they may use all the columns of its tables.
    const added = paged.parsed.plain
      ? this.#items.flatMap(({ target }) => (typeof target === 'number' ? [] : target))
      : [];
    const addedColumns = added.map((_, index) => ({ label: `sort_key_${index}_`, kind: 'any' as const }));
    const rows = wholeRows([...columns, ...addedColumns], dialect);
    if (rows === undefined) throw cannotSort('Give each of its columns a name of its own, with AS.');
    const { nameOf } = rows;
    const sqlOf = (target: SortItem['target']): string => {
      if (typeof target === 'number') return nameOf(target);
      return added.includes(target) ? nameOf(columns.length + added.indexOf(target)) : this.#overResult(target, nameOf);
    };
    const hasOrder = paged.parsed.order.length > 0;
    const asked = this.#items.map(({ target, direction }) => sqlOf(target) + direction);
    const order = [...asked, ...(hasOrder ? ['mybatis_row'] : this.#ids.map(nameOf))].join(', ');
    const list = columns
      .map(({ label }, position) => `${nameOf(position)} AS ${quoteLabel(label, dialect)}`)
      .join(', ');
    const more = added.map((expression, index) => `${textOf(expression)} AS ${addedColumns[index]!.label}`);
    // The row numbers follow the select's own order, which must therefore be the same for each page.
    const ids = hasOrder && !paged.isBounded ? this.#ids.map((id) => String(id + 1)) : [];
    return (select) => {
      const own = select.parsed.items.map((item) => select.text(item));
      const body = more.length > 0 ? select.selecting([...own, ...more]) : undefined;
      const subquery = rows.named(select.ordered(body, ids));
      const from = hasOrder ? numbered(subquery, dialect) : sql`(${subquery}) mybatis_rows`;
      return select.statement(sql`SELECT ${list} FROM ${from} ORDER BY ${order}`);
    };
  }

  #targetsOf({ name, sql: given }: SortKey): SortItem['target'][] {
    const { statement, rendered } = this.statements.paged;
    let source = given;
    if (source === undefined) {
      const label = labelOfProperty(name, statement.resultMaps[0], this.context.model);
      const loose = (text: string): string => text.replaceAll('_', '').toLowerCase();
      const exact = this.#positionOf(label);
      const position = exact >= 0 ? exact : this.columns.findIndex((column) => loose(column.label) === loose(label));
      if (position >= 0) return [position];
      // It may be a column of the tables that the select does not return.
      const isCamelCase = this.context.settings.mapUnderscoreToCamelCase;
      source = isCamelCase ? label.replaceAll(/(?<=[a-z\d])[A-Z]/g, (letter) => `_${letter.toLowerCase()}`) : label;
    }
    return splitList(readTerms({ sql: source, placeholderOffsets: [] }, rendered.syntax)).map((terms) => {
      const position = leadingName(terms).length === terms.length ? this.#positionOfName(terms) : -1;
      return position >= 0 ? position : { source, terms };
    });
  }

  #positionOf(label: string): number {
    return this.columns.findIndex((column) => column.label.toLowerCase() === label.toLowerCase());
  }

  /** The column of the result that `title` or `b.title` means, or -1. */
  #positionOfName(name: readonly Term[]): number {
    if (name.length === 0) return -1;
    const label = unquote(name.at(-1)!.text);
    if (name.length === 1 && this.#positionOf(label) >= 0) return this.#positionOf(label);
    const { items } = this.statements.paged.select.parsed;
    const index = items.findIndex((item) => spell(columnOf(item)) === spell(name));
    if (index >= 0 && !items.slice(0, index).some(isStar)) return index;
    if (index >= 0 && !items.slice(index).some(isStar)) return this.columns.length - (items.length - index);
    const isInStar = items.some((item) => isStar(item) && spell(item.slice(0, -1)) === spell(name.slice(0, -1)));
    const isUnique = this.columns.filter((column) => column.label.toLowerCase() === label.toLowerCase()).length === 1;
    return isInStar && isUnique ? this.#positionOf(label) : -1;
  }

  /** An expression with the names that its columns have outside the select. */
  #overResult({ source, terms }: Expression, nameOf: (position: number) => string): string {
    let text = '';
    let copied = terms[0]?.start ?? 0;
    for (const [index, term] of terms.entries()) {
      if (!isName(term) || terms[index - 1]?.text === '.') continue;
      const name = leadingName(terms.slice(index));
      const position = terms[index + name.length]?.text === '(' ? -1 : this.#positionOfName(name);
      if (position < 0) continue;
      text += source.slice(copied, term.start) + nameOf(position);
      copied = name.at(-1)!.end;
    }
    return text + source.slice(copied, terms.at(-1)?.end);
  }
}

function textOf({ source, terms }: Expression): string {
  return source.slice(terms[0]?.start, terms.at(-1)?.end);
}

function spell(name: readonly Term[]): string {
  return name.map(({ text }) => unquote(text).toLowerCase()).join('');
}
