import type { SelectMapping } from '../../mapping/result-map.js';
import type { Row } from '../../types/result-set.js';
import { isInteger } from '../../types/scalar-values.js';
import { defineLazyProperty } from '../lazy-property.js';
import type { MappingRun } from '../mapping-run.js';
import { type LazyLoader, type NestedLoad, type NestedSelect, nestedValue } from '../nested-selects.js';
import { ResultPath, splitPath } from '../objects/result-path.js';
import type { ColumnValue } from './columns.js';
import type { NestedTarget } from './nested-target.js';
import type { PlanContext } from './object-plan.js';

type ParameterReader = (row: Row) => unknown;

/** An association or a collection whose objects come from another statement. */
export class SelectedProperty {
  readonly #select: NestedSelect;
  readonly #readParameter: ParameterReader;

  constructor(
    private readonly context: PlanContext,
    prefix: string,
    private readonly mapping: SelectMapping,
    private readonly target: NestedTarget,
  ) {
    this.#select = { statement: mapping.statement, isList: target.isList };
    this.#readParameter = parameterReader(context, prefix, mapping);
  }

  /** Arranges for the property to be loaded, and says whether the row has a key for it. */
  begin(object: object, row: Row, run: MappingRun): boolean {
    const parameter = this.#readParameter(row);
    if (this.mapping.isLazy) this.#defineLazily(object, parameter, run.selects.lazyLoader);
    else if (parameter === null) this.#assign(object, null);
    else this.#defer(object, parameter, run);
    return parameter !== null;
  }

  get isLazy(): boolean {
    return this.mapping.isLazy;
  }

  #defer(object: object, parameter: unknown, run: MappingRun): void {
    // A select that does not exist is a fault only for a row that needs it, as in MyBatis.
    const load = { statement: this.context.model.statement(this.mapping.statement), parameter };
    run.defer(() => this.#load(object, load, run), load);
  }

  async #load(object: object, load: NestedLoad, run: MappingRun): Promise<void> {
    let value: unknown;
    await run.selects.load(load, (objects) => {
      this.#assign(object, (value = nestedValue(this.#select, objects, this.mapping.location)));
    });
    if (value !== null) run.markFilled(object);
  }

  #assign(object: object, value: unknown): void {
    const { path, startsAsSet } = this.target;
    if (value === null && !this.context.settings.callSettersOnNulls) return;
    path.set(object, startsAsSet && value !== null ? new Set(value as unknown[]) : value);
  }

  #defineLazily(object: object, parameter: unknown, loader: LazyLoader): void {
    const { path } = this.target;
    if (parameter === null && path.names.length > 1) return;
    const load = { ...this.#select, parameter, isAggressive: this.context.settings.aggressiveLazyLoading };
    defineLazyProperty(path.ownerIn(object), path.last, load, this.context.model, loader);
  }
}

/** Reads the parameter of a nested select from a row. It gives null where the row has no key. */
export function parameterReader(context: PlanContext, prefix: string, mapping: SelectMapping): ParameterReader {
  const { columns } = context;
  const { key, location } = mapping;
  const valueOf = (column: string): ColumnValue =>
    columns.value(columns.require(prefix + column, `The nested select ${mapping.statement}`, location), {}, location);
  if (typeof key === 'string') {
    const value = valueOf(key);
    const isText = value.column.kind === 'integer' && takesText(context, mapping);
    return (row) => (isText ? ((row[value.index] as number | string | null)?.toString() ?? null) : readKey(value, row));
  }
  const parts = [...key].map(([property, column]) => {
    const names = splitPath(property);
    const constructors = names.slice(1).map(() => () => ({}));
    return { path: new ResultPath(names, constructors), value: valueOf(column) };
  });
  return (row) => {
    let parameter: object | null = null;
    for (const { path, value } of parts) {
      const part = readKey(value, row);
      if (part !== null) path.set((parameter ??= {}), part);
    }
    return parameter;
  };
}

/** With `parameterType="string"`, a number is sent as text. Otherwise 7 would match `07` and `7b` on MySQL. */
function takesText({ model, types }: PlanContext, { statement }: SelectMapping): boolean {
  const name = model.statements.get(statement)?.source?.options.parameterType;
  const type = name === undefined ? undefined : types.resolve(name);
  return type?.kind === 'scalar' && type.scalar === 'string';
}

/** The key goes back to the database, so a large integer stays a number, as does a TINYINT(1) beyond 1. */
function readKey(value: ColumnValue, row: Row): unknown {
  const cell = row[value.index];
  if (value.column.kind === 'integer' && typeof cell === 'string' && isInteger(cell)) return BigInt(cell);
  const isNumber = typeof cell === 'bigint' || (value.column.kind === 'boolean' && cell !== 0 && cell !== 1);
  return isNumber ? cell : value.read(row);
}
