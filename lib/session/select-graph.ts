import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { Model } from '../mapping/model.js';
import { eagerSelectsOf } from '../results/plan/result-map-graph.js';
import { possibleSql, SUBSTITUTION } from '../script/possible-sql.js';
import type { BoundSql } from './bound-sql.js';

/** What the mappers' text tells of the nested selects that a statement can lead to. It works out each answer once. */
export class SelectGraph {
  readonly #nested = new WeakMap<MappedStatement, readonly MappedStatement[]>();
  readonly #isMovable = new WeakMap<MappedStatement, boolean>();
  readonly #nestsOnlyReads = new WeakMap<MappedStatement, boolean>();

  #lazy: readonly MappedStatement[] | undefined;

  constructor(private readonly model: Model) {}

  /** The selects of all lazy properties. */
  get lazy(): readonly MappedStatement[] {
    return (this.#lazy ??= [...this.model.resultMaps.values()]
      .flatMap(({ properties }) => properties)
      .flatMap(
        (mapping) =>
          (mapping.kind === 'select' && mapping.isLazy && this.model.statements.get(mapping.statement)) || [],
      ));
  }

  /** The selects that may run while its rows are mapped, at any depth. */
  nestedIn(statement: MappedStatement): readonly MappedStatement[] {
    return remembered(this.#nested, statement, () => {
      const found = new Set(this.#nextTo(statement));
      for (const nested of found) for (const next of this.#nextTo(nested)) found.add(next);
      return [...found];
    });
  }

  /** Whether all that `nestedIn` lists is movable, in every branch of its dynamic SQL. */
  nestsOnlyReads(statement: MappedStatement): boolean {
    return remembered(this.#nestsOnlyReads, statement, () =>
      this.nestedIn(statement).every((nested) => this.#isAlwaysMovable(nested)),
    );
  }

  /** The same, with the statement itself. */
  onlyReads(statement: MappedStatement): boolean {
    return this.#isAlwaysMovable(statement) && this.nestsOnlyReads(statement);
  }

  #nextTo({ resultMaps }: MappedStatement): MappedStatement[] {
    const ids = resultMaps.flatMap((resultMap) => eagerSelectsOf(resultMap, this.model));
    return ids.flatMap((id) => this.model.statements.get(id) ?? []);
  }

  #isAlwaysMovable(statement: MappedStatement): boolean {
    return remembered(this.#isMovable, statement, () => {
      // A provider's SQL may be anything, and so may a `${}` that is not checked.
      if (!statement.source || hasDeclaredEffect(statement)) return false;
      const { body, options } = statement.source;
      const isRaw = options.settings.substitution === 'raw';
      return possibleSql(body, options.dialect.syntax).every(
        (analysis) => analysis.hasNoEffect && !(isRaw && analysis.sql.includes(SUBSTITUTION)),
      );
    });
  }
}

/** Whether a select may change places with other such selects, since it changes nothing that they could notice. */
export function isMovable({ statement, rendered, outputs }: BoundSql): boolean {
  return !hasDeclaredEffect(statement) && outputs.length === 0 && rendered.analysis.hasNoEffect;
}

function hasDeclaredEffect({ affectsData, cache, flushCache }: MappedStatement): boolean {
  return affectsData || (flushCache && cache !== undefined);
}

function remembered<Key extends object, Value>(values: WeakMap<Key, Value>, key: Key, find: () => Value): Value {
  let value = values.get(key);
  if (value === undefined) values.set(key, (value = find()));
  return value;
}
