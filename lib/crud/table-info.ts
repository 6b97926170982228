import { CrudError } from '../errors/crud-error.js';
import type { RawSql } from '../expression/raw-sql.js';
import { invalidMapper } from '../mapper/metadata.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { Class } from '../support/class.js';
import { didYouMean } from '../support/did-you-mean.js';
import {
  entityMetadataOf,
  type FieldStrategy,
  type IdType,
  type LogicValue,
  type PropertyMetadata,
  type TableNameOptions,
} from './entity-decorators.js';
import { propertiesOf } from './entity-properties.js';
import { partsOf, quoted, snakeCase, unquoted } from './sql-names.js';

const TABLE = Symbol('table');
const PROPERTY_NAME = /^[\p{L}_$][\p{L}\p{N}_$]*$/u;
const MAX_SHOWN_LENGTH = 60;

/** A property of an entity that is a column. */
export interface TableColumn {
  readonly property: string;
  /** As its author wrote it, so it may be in quotes. */
  readonly name: string;
  /** Set for the parts of the key. */
  readonly idType: IdType | undefined;
  readonly isSelected: boolean;
  readonly insertStrategy: FieldStrategy | undefined;
  readonly updateStrategy: FieldStrategy | undefined;
}

/** The column of `@TableLogic`, and its two values. */
export interface LogicColumn {
  readonly column: TableColumn;
  readonly present: LogicValue;
  readonly deleted: LogicValue | RawSql;
}

/** What an entity class says about its table. */
export class TableInfo {
  readonly entity: Class;
  /** The schema, if there is one, and the table. */
  readonly path: readonly string[];
  readonly columns: readonly TableColumn[];
  readonly keys: readonly TableColumn[];
  readonly version: TableColumn | undefined;
  readonly logic: LogicColumn | undefined;
  /** The columns that an update takes from an object. */
  readonly updatable: readonly TableColumn[];
  /** The columns that a new instance has a value for, which an update would write. */
  readonly initialized: readonly TableColumn[];
  /** All the properties, also those that are no columns. */
  readonly properties: ReadonlySet<string>;
  /** By property, and by the column's own name. */
  readonly #byName: ReadonlyMap<string, TableColumn>;
  readonly #quotedNames = new WeakMap<SqlDialect, ReadonlyMap<TableColumn, string>>();

  /** It reads the class once, and throws if the class can't stand for a table. */
  static of(entity: Class): TableInfo {
    if (!Object.hasOwn(entity, TABLE)) Object.defineProperty(entity, TABLE, { value: new TableInfo(entity) });
    return (entity as unknown as Record<symbol, TableInfo>)[TABLE]!;
  }

  private constructor(entity: Class) {
    const { table, decorated } = readDecorators(entity);
    const metadataOf = (property: string): PropertyMetadata => decorated.get(property) ?? {};
    this.entity = entity;
    this.path = [...(table.schema ? [table.schema] : []), ...partsOf(table.value ?? snakeCase(entity.name))];
    const initial = propertiesOf(entity, table, [...decorated.keys()]);
    this.properties = new Set(initial.keys());
    const names = [...this.properties].filter(
      (property) => metadataOf(property).field?.exist !== false && !table.excludeProperty?.includes(property),
    );
    const marked = names.filter((property) => metadataOf(property).id);
    // As in MyBatis-Plus, a property named `id` is the key where none is marked.
    const keys = marked.length > 0 ? marked : ['id'];
    const idType = keys.length > 1 ? 'INPUT' : 'AUTO';
    this.columns = names.map((name) =>
      columnOf(name, metadataOf(name), table, keys.includes(name) ? idType : undefined),
    );
    this.keys = this.columns.filter((column) => column.idType !== undefined);
    this.version = this.#only('Version', ({ property }) => metadataOf(property).isVersion);
    const logic = this.#only('TableLogic', ({ property }) => metadataOf(property).logic);
    this.logic = logic && logicOf(logic, metadataOf(logic.property));
    this.updatable = this.columns.filter(
      (column) => !column.idType && column !== this.version && column !== logic && column.updateStrategy !== 'NEVER',
    );
    this.initialized = this.columns.filter(({ property, updateStrategy }) =>
      initial.get(property) === null ? updateStrategy !== 'NOT_NULL' : initial.get(property) !== undefined,
    );
    this.#byName = new Map([
      ...this.columns.map((column) => [unquoted(column.name), column] as const),
      ...this.columns.map((column) => [column.property, column] as const),
    ]);
    this.#check();
  }

  /** The column of a property, or the one that has this name. */
  find(name: string): TableColumn | undefined {
    return this.#byName.get(name);
  }

  /** The column's name, quoted for a database. */
  sqlOf(column: TableColumn, dialect: SqlDialect): string {
    let names = this.#quotedNames.get(dialect);
    if (names === undefined) {
      names = new Map(this.columns.map((each) => [each, quoted(each.name, dialect)]));
      this.#quotedNames.set(dialect, names);
    }
    return names.get(column)!;
  }

  /** The error for a name that is no column. The name may come from a request. */
  unknown(name: string, advice = ''): CrudError {
    const known = this.columns.map(({ property }) => property);
    const shown = name.slice(0, MAX_SHOWN_LENGTH);
    const help = didYouMean(shown, known) || ` Its columns are ${known.join(', ')}.${advice}`;
    const detail = `${this.entity.name} has no column for the property ${JSON.stringify(shown)}.${help}`;
    return new CrudError('UNKNOWN_PROPERTY', detail);
  }

  #only(decorator: string, test: (column: TableColumn) => unknown): TableColumn | undefined {
    const [first, second] = this.columns.filter(test);
    if (second) throw this.#fault(`Both ${first!.property} and ${second.property} have @${decorator}. Keep one.`);
    if (first?.idType) throw this.#fault(`${first.property} is the key, so it can't have @${decorator}.`);
    return first;
  }

  #check(): void {
    const { columns, logic } = this;
    if (!columns.some(({ isSelected }) => isSelected)) throw this.#fault('The class has no property to select.');
    if (logic !== undefined && logic.present === logic.deleted) {
      throw this.#fault(`@TableLogic on ${logic.column.property} needs a "value" and a "delval" that differ.`);
    }
    const owners = new Map<string, string>();
    for (const { property, name } of columns) {
      if (!PROPERTY_NAME.test(property)) {
        throw this.#fault(`A statement can't read "${property}". Rename it, and name its column in @TableField.`);
      }
      const other = owners.get(unquoted(name).toLowerCase());
      if (other) throw this.#fault(`Both ${other} and ${property} stand for the column ${name}. Keep one.`);
      owners.set(unquoted(name).toLowerCase(), property);
    }
  }

  #fault(detail: string): Error {
    return invalidMapper(this.entity.name, detail);
  }
}

/** Whether an insert leaves a column to the database when its value is null. */
export function skipsNullOnInsert({ idType, insertStrategy }: TableColumn): boolean {
  return idType !== undefined || insertStrategy === 'NOT_NULL';
}

/** The decorators of a class and its ancestors. The nearest one of each kind wins. */
function readDecorators(type: object | null): { table: TableNameOptions; decorated: Map<string, PropertyMetadata> } {
  if (type === null) return { table: {}, decorated: new Map() };
  const { table, decorated } = readDecorators(Reflect.getPrototypeOf(type));
  const own = entityMetadataOf(type);
  for (const [name, metadata] of own?.properties ?? []) decorated.set(name, { ...decorated.get(name), ...metadata });
  return { table: own?.table ? inherit(table, own.table) : table, decorated };
}

/** A subclass that has a `@TableName` names its own table, and keeps what its parent says of the properties. */
function inherit(parent: TableNameOptions, own: TableNameOptions): TableNameOptions {
  const both = (first?: readonly string[], second?: readonly string[]): readonly string[] | undefined =>
    first && second ? [...first, ...second] : (first ?? second);
  return {
    ...own,
    properties: both(parent.properties, own.properties),
    excludeProperty: both(parent.excludeProperty, own.excludeProperty),
    insertStrategy: own.insertStrategy ?? parent.insertStrategy,
    updateStrategy: own.updateStrategy ?? parent.updateStrategy,
  };
}

function columnOf(
  property: string,
  { id, field, logic, isVersion }: PropertyMetadata,
  table: TableNameOptions,
  idType: IdType | undefined,
): TableColumn {
  return {
    property,
    name: id?.value ?? field?.value ?? snakeCase(property),
    idType: idType && (id?.type ?? idType),
    isSelected: field?.select !== false,
    // A NULL there would hide the new row, or keep it from being updated.
    insertStrategy: field?.insertStrategy ?? (logic || isVersion ? 'NOT_NULL' : table.insertStrategy),
    updateStrategy: field?.updateStrategy ?? table.updateStrategy,
  };
}

function logicOf(column: TableColumn, { logic }: PropertyMetadata): LogicColumn {
  const { value = 0, delval = 1 } = logic!;
  // MyBatis-Plus writes NULL as this word.
  const isNull = (each: unknown): boolean => typeof each === 'string' && each.toLowerCase() === 'null';
  return { column, present: isNull(value) ? null : value, deleted: isNull(delval) ? null : delval };
}
