import type { MappedStatement } from '../mapping/mapped-statement.js';
import type { ColumnMapping, ResultMap } from '../mapping/result-map.js';

/** Result maps that read cells as text. They are reused, since the plans of each result map are kept for good. */
export class TextMaps {
  readonly #maps = new Map<string, ResultMap>();

  of(labels: readonly string[], { location }: MappedStatement): ResultMap {
    const id = `paging(${labels.join()})`;
    const mappingOf = (column: string): ColumnMapping => ({
      kind: 'column',
      column,
      property: column,
      isId: false,
      javaType: 'string',
      jdbcType: undefined,
      typeHandler: undefined,
      location,
    });
    const map = this.#maps.get(id) ?? {
      id,
      type: 'map',
      autoMapping: false,
      constructorArguments: [],
      properties: labels.map(mappingOf),
      discriminator: undefined,
      location,
    };
    this.#maps.set(id, map);
    return map;
  }
}
