import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { NestedLoad } from '../results/nested-selects.js';
import { inStatement } from './bound-sql.js';
import { isMovable, type SelectGraph } from './select-graph.js';
import { type Parent, Selection } from './selection.js';
import type { Session } from './session.js';

/** How many nested selects it looks ahead. Those that are fetched already count, so they can't pile up. */
const MAX_SELECTS = 1000;
/** How many rows one round trip should bring, as far as earlier ones let that be guessed. */
const MAX_ROWS = 20_000;

/** The state of one look ahead. */
interface Search {
  readonly found: Selection[];
  readonly passed: Set<Selection>;
  selectsLeft: number;
  rowsLeft: number;
}

/**
 * Chooses the nested selects that are fetched before their turn. A query runs its selects depth first, and that order
 * alone defines its result. This class follows the same order into the future, through all that is announced so far.
 * It takes only selects that are sure to run, and stops at the first that may have an effect.
 */
export class ReadAhead {
  /** Each load is rendered once, since its expressions may give other values the next time. */
  readonly #rendered = new Map<NestedLoad, Selection>();
  readonly #sizes = new Map<MappedStatement, { selects: number; rows: number }>();
  readonly #graph: SelectGraph;

  constructor(private readonly session: Session) {
    this.#graph = session.runtime.mappings.selects;
  }

  /** The select for a load whose turn has come. */
  take(parent: Parent, load: NestedLoad): Selection {
    const selection = this.#selectionOf(parent, load);
    this.#rendered.delete(load);
    if (parent.loads[parent.nextLoad] === load) parent.nextLoad++;
    return selection;
  }

  /** The selects that can go to the server with `needed`, whose turn it is. They are marked as ahead. */
  after(needed: Selection): Selection[] {
    if (!this.session.connection.canPipeline || !isMovable(needed.boundSql)) return [];
    const search: Search = { found: [], passed: new Set(), selectsLeft: MAX_SELECTS, rowsLeft: MAX_ROWS };
    // Each step up counts too, so that a long chain of selects is not climbed to its top each time.
    for (let at: Parent | undefined = needed; at && search.selectsLeft-- > 0 && this.#pass(at, search);) at = at.parent;
    return search.found;
  }

  noteRows(statement: MappedStatement, rows: number): void {
    const size = this.#sizes.get(statement) ?? { selects: 0, rows: 0 };
    this.#sizes.set(statement, { selects: size.selects + 1, rows: size.rows + rows });
  }

  /** Goes through the nested selects that are still to come, and says whether the search may go on after them. */
  #pass(parent: Parent, search: Search): boolean {
    for (let index = parent.nextLoad; index < parent.loads.length; index++) {
      if (search.selectsLeft-- <= 0 || search.rowsLeft <= 0) return false;
      const own = this.#selectionOf(parent, parent.loads[index]!);
      if (!isMovable(own.boundSql)) return false;
      const selection = own.isAhead ? own : this.#choose(own, search);
      if (!selection.isAhead || search.passed.has(selection)) continue;
      search.passed.add(selection);
      if (!this.#pass(selection, search)) return false;
    }
    // More may be announced later, unless a cache has answered.
    return parent instanceof Selection && (!!parent.result || this.#graph.nestsOnlyReads(parent.boundSql.statement));
  }

  /** Takes a select, unless it may get the objects of another. It returns the one whose objects it will get. */
  #choose(selection: Selection, search: Search): Selection {
    const { twin, boundSql } = selection;
    // With no nested selects it can't be in a circle, so it runs for each row.
    const isNeverShared = selection.isVolatile && this.#graph.nestedIn(boundSql.statement).length === 0;
    if (!isNeverShared) {
      if (!twin) selection.known!.set(selection.key, selection);
      else if (!twin.result || !twin.runsAgain) return twin;
    }
    selection.isAhead = true;
    search.found.push(selection);
    const size = this.#sizes.get(boundSql.statement);
    if (size) search.rowsLeft -= size.rows / size.selects;
    return selection;
  }

  #selectionOf(parent: Parent, load: NestedLoad): Selection {
    const earlier = this.#rendered.get(load);
    if (earlier && !earlier.root) return earlier;
    try {
      // Another load with the same key has taken the earlier one, if there is one.
      const boundSql = earlier?.boundSql ?? this.session.render(load.statement, load.parameter);
      const selection = new Selection(boundSql, parent.known ?? new Map());
      this.#rendered.set(load, selection);
      return selection;
    } catch (error) {
      throw inStatement(error, load.statement);
    }
  }
}
