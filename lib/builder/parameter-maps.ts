import { MapperError } from '../errors/mapper-error.js';
import { parameterMappingOf } from '../script/parameter-mapping.js';
import type { ParameterMapping } from '../script/script.js';
import { elementsOf, textOf } from './attributes.js';
import type { Declaration } from './declaration-table.js';
import type { Declarations } from './declarations.js';
import { namespaceOf, qualify } from './ids.js';
import type { ModelInput } from './model-input.js';

/** Each `<parameterMap>`: what the `?` marks of a statement stand for, in order. */
export class ParameterMaps {
  readonly #declarations: Declarations;
  readonly #byId = new Map<string, ParameterMapping[]>();

  constructor(declarations: Declarations, { types, diagnostics }: ModelInput) {
    this.#declarations = declarations;
    for (const { id, element, isValid } of declarations.parameterMaps.values()) {
      if (!isValid) continue;
      const parameters = elementsOf(element).map((child) =>
        diagnostics.attempt(() => parameterMappingOf(child, types)),
      );
      if (parameters.every((parameter) => parameter !== undefined)) this.#byId.set(id, parameters);
    }
  }

  /** The map that a statement names. Undefined if it names none, or one whose fault has been reported. */
  of({ namespace, element }: Declaration): readonly ParameterMapping[] | undefined {
    const reference = textOf(element, 'parameterMap');
    if (reference === undefined) return undefined;
    const id = qualify(reference, namespace);
    const declared = this.#declarations.parameterMaps;
    if (declared.get(id) !== undefined || this.#declarations.isInDoubt(namespaceOf(id))) return this.#byId.get(id);
    const hint = declared.hint(id) || ' To name the type of the parameter, write parameterType.';
    throw new MapperError('UNKNOWN_PARAMETER_MAP', `There is no parameter map "${id}".${hint}`);
  }
}
