import type { Term } from '../../sql/terms.js';
import type { RenderedSql } from '../../script/script.js';
import type { PagingDialect } from '../../sql/sql-dialect.js';
import type { Slice } from '../page-window.js';
import { cut, type BoundFragment, join, type Piece, sql } from './bound-fragment.js';
import type { ParsedSelect, OwnBounds } from './parse-select.js';

const MAX_LIMIT = 2n ** 63n - 1n;

/** A rendered select, and the statements and subqueries that can be made of its parts. */
export class Select {
  readonly parsed: ParsedSelect;
  readonly #rendered: RenderedSql;
  readonly #bounds: OwnBounds<bigint>;
  readonly #dialect: PagingDialect;

  constructor(rendered: RenderedSql, parsed: ParsedSelect, bounds: OwnBounds<bigint>, dialect: PagingDialect) {
    this.parsed = parsed;
    this.#rendered = rendered;
    this.#bounds = bounds;
    this.#dialect = dialect;
  }

  get isBounded(): boolean {
    return this.#bounds.limit !== undefined || this.#bounds.offset !== undefined;
  }

  /** The select itself, cut down to some of its rows. */
  sliced(slice: Slice): BoundFragment {
    const { limit: own = MAX_LIMIT, offset: skipped = 0n } = this.#bounds;
    const limit = clamp(own - BigInt(slice.offset), BigInt(slice.limit));
    const offset = clamp(skipped + BigInt(slice.offset), MAX_LIMIT);
    const { body, order, lock } = this.parsed;
    const text = cut(this.#rendered, body[0]!.start, (order.at(-1) ?? body.at(-1)!).end);
    return this.statement(spaced(text, this.#dialect.limitClause(limit, offset), this.text(lock)));
  }

  /** Puts the leading comments and the WITH clause before a query that is made of the other parts. */
  statement(query: Piece): BoundFragment {
    const { start, withClause } = this.parsed;
    return sql`${cut(this.#rendered, 0, start)}${spaced(this.text(withClause), query)}`;
  }

  /** A subquery with as many rows as the select has, in no order. */
  unordered(body = this.text(this.parsed.body)): BoundFragment {
    const { order, onlySorts, lock } = this.parsed;
    return spaced(body, onlySorts ? '' : this.text(order), this.isBounded ? this.#ownLimit() : '', this.text(lock));
  }

  /** A subquery with the select's rows in their order. `tieBreaks` are added to its ORDER BY. */
  ordered(body = this.text(this.parsed.body), tieBreaks: readonly string[] = []): BoundFragment {
    const { order, lock } = this.parsed;
    return spaced(body, join([this.text(order), ...tieBreaks], ', '), this.#ownLimit(), this.text(lock));
  }

  /** A select that has no limit, with another ORDER BY. */
  orderedBy(items: BoundFragment): BoundFragment {
    const { body, lock } = this.parsed;
    const text = cut(this.#rendered, body[0]!.start, body.at(-1)!.end);
    return this.statement(spaced(text, 'ORDER BY', items, this.text(lock)));
  }

  /** A statement with the columns of `body`, and no rows. */
  empty(body = this.text(this.parsed.body)): BoundFragment {
    return this.statement(spaced(body, this.#dialect.limitClause(0, 0)));
  }

  /** The body of a plain select, with another select list. */
  selecting(items: readonly Piece[]): BoundFragment {
    const { body, plain } = this.parsed;
    const head = this.#cut(body[0]!.start, plain!.items[0]![0]!.start);
    const gap = /\s$/.test(head.sql) ? '' : ' ';
    return sql`${head}${gap}${spaced(join(items, ', '), this.text(plain!.from), this.text(plain!.where))}`;
  }

  /** A plain select with one more condition. */
  filtered(condition: BoundFragment): BoundFragment {
    const { body, plain, order, lock } = this.parsed;
    const { from, where } = plain!;
    const start = cut(this.#rendered, body[0]!.start, from.at(-1)!.end);
    const own = where.length === 0 ? '' : sql`(${this.text(where.slice(1))}) AND`;
    return this.statement(spaced(start, 'WHERE', own, sql`(${condition})`, this.text(order), this.text(lock)));
  }

  /** The SQL from the first of some terms to the last, fit for a subquery. */
  text(terms: readonly Term[]): BoundFragment {
    return this.#cut(terms[0]?.start ?? 0, terms.at(-1)?.end ?? 0);
  }

  #cut(start: number, end: number): BoundFragment {
    return cut({ ...this.#rendered, sql: this.parsed.nestable }, start, end);
  }

  #ownLimit(): string {
    return this.#dialect.limitClause(this.#bounds.limit, this.#bounds.offset ?? 0);
  }
}

function spaced(...pieces: Piece[]): BoundFragment {
  const present = pieces.filter((piece) => (typeof piece === 'object' ? piece.sql : piece) !== '');
  return join(present, ' ');
}

function clamp(count: bigint, max: bigint): bigint {
  if (count < 0n) return 0n;
  return count < max ? count : max;
}
