import type { MappedStatement } from '../../mapping/mapped-statement.js';
import type { SelectMapping } from '../../mapping/result-map.js';
import type { Row } from '../../types/result-set.js';
import { defineLazyProperty } from '../lazy-property.js';
import type { MappingRun } from '../mapping-run.js';
import type { NestedSelects } from '../nested-selects.js';
import { type NestedSelect, nestedValue } from '../nested-value.js';
import type { NestedTarget } from './nested-target.js';
import type { PlanContext } from './placement.js';
import { type ParameterReader, parameterReader } from './select-parameter.js';

/** An association or a collection whose objects come from another statement. */
export class SelectedProperty {
  readonly #context: PlanContext;
  readonly #mapping: SelectMapping;
  readonly #target: NestedTarget;
  readonly #select: NestedSelect;
  readonly #readParameter: ParameterReader;

  constructor(context: PlanContext, prefix: string, mapping: SelectMapping, target: NestedTarget) {
    this.#context = context;
    this.#mapping = mapping;
    this.#target = target;
    this.#select = { statement: mapping.statement, isList: target.isList };
    this.#readParameter = parameterReader(context, prefix, mapping);
  }

  /** Arranges for the property to be loaded, and says whether the row has a key for it. */
  begin(object: object, row: Row, run: MappingRun): boolean {
    const parameter = this.#readParameter(row);
    if (this.#mapping.isLazy) this.#defineLazily(object, parameter, run.selects);
    else if (parameter === null) this.#assign(object, null);
    else run.later(() => this.#load(object, parameter, run));
    return parameter !== null;
  }

  get isLazy(): boolean {
    return this.#mapping.isLazy;
  }

  /** A select that does not exist is a fault only for a row that needs it, as in MyBatis. */
  get #statement(): MappedStatement {
    return this.#context.model.statement(this.#mapping.statement);
  }

  async #load(object: object, parameter: unknown, run: MappingRun): Promise<void> {
    let value: unknown;
    await run.selects.load(this.#statement, parameter, (objects) => {
      this.#assign(object, (value = nestedValue(this.#select, objects, this.#mapping.location)));
    });
    if (value !== null) run.confirm(object);
  }

  #assign(object: object, value: unknown): void {
    if (value !== null || this.#context.settings.callSettersOnNulls) this.#target.path.set(object, value);
  }

  #defineLazily(object: object, parameter: unknown, selects: NestedSelects): void {
    const { path } = this.#target;
    if (parameter === null && path.names.length > 1) return;
    const load = { ...this.#select, parameter, isAggressive: this.#context.settings.aggressiveLazyLoading };
    defineLazyProperty(path.ownerIn(object), path.last, load, () => selects.loadLazily(this.#statement, parameter));
  }
}
