import type { MapperElement } from '../builder/decorated-mapper.js';
import { RawSql } from '../expression/raw-sql.js';
import { createElement } from '../mapper/elements.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { XmlNode } from '../xml/xml-node.js';
import type { LogicValue } from './entity-decorators.js';
import { quoted, unquoted } from './sql-names.js';
import type { TableColumn, TableInfo } from './table-info.js';

/** The statement that inserts several rows. No mapper file uses such an id for something else. */
export const INSERT_LIST = 'insert!list';

const RESULT_MAP = 'entity!resultMap';

type Content = string | XmlNode | false | undefined | readonly Content[];
type Attributes = Parameters<typeof createElement>[2];

/** Writes the statements of a `BaseMapper` as a mapper file would hold them, with MyBatis-Plus's parameter names. */
export class CrudStatements {
  readonly #name: string;

  /** `place` is the name of the mapper class, for messages. */
  constructor(
    private readonly table: TableInfo,
    private readonly dialect: SqlDialect,
    private readonly place: string,
  ) {
    this.#name = table.path.map((part) => quoted(part, dialect)).join('.');
  }

  get elements(): MapperElement[] {
    const byKey = this.table.keys.length > 0 ? this.#byKey() : [];
    return [this.#resultMap(), this.#insert(), this.#insertList(), ...byKey, ...this.#byWrapper()];
  }

  #resultMap(): MapperElement {
    const { entity, columns } = this.table;
    const mappings = columns.map(({ property, name, idType }) =>
      this.#element(idType ? 'id' : 'result', { property, column: unquoted(name) }),
    );
    return this.#element('resultMap', { id: RESULT_MAP, type: entity }, mappings);
  }

  #insert(): MapperElement {
    const columns = this.#insertable();
    const has = (column: TableColumn): string => insertTest(column, '');
    const list = (prefix: string, item: (column: TableColumn) => string): XmlNode =>
      this.#element(
        'trim',
        { prefix, suffix: ')', suffixOverrides: ',' },
        columns.map((column) => this.#if(has(column), `${item(column)}, `)),
        this.#logicOnInsert(has, prefix === '(' ? 'name' : 'value'),
      );
    const first = this.#sql(columns[0] ?? this.table.columns[0]!);
    const defaults = this.dialect.hasDefaultInValues ? `(${first}) values (default)` : 'default values';
    return this.#statement(
      'insert',
      { id: 'insert', ...this.#generatedKeys() },
      `insert into ${this.#name}`,
      list('(', (column) => this.#sql(column)),
      list('values (', ({ property }) => `#{${property}}`),
      !this.table.logic && this.#if(noneOf(columns.map(has)), defaults),
    );
  }

  /** Where a value can't be DEFAULT, the first row says which columns all the rows have. */
  #insertList(): MapperElement {
    const { logic } = this.table;
    const columns = this.#insertable();
    const cell = (column: TableColumn, otherwise: string): XmlNode =>
      this.#choose(insertTest(column, 'et'), `#{et.${column.property}}, `, `${otherwise}, `);
    const list = (item: (column: TableColumn) => Content): XmlNode => {
      const items = columns.map((column) =>
        this.dialect.hasDefaultInValues || column === logic?.column
          ? item(column)
          : this.#if(insertTest(column, 'list[0]'), item(column)),
      );
      return this.#element('trim', { prefix: '(', suffix: ')', suffixOverrides: ',' }, items);
    };
    const row = list((column) => {
      if (column === logic?.column) return cell(column, literalOf(logic.present));
      return this.dialect.hasDefaultInValues ? cell(column, 'default') : `#{et.${column.property}}, `;
    });
    return this.#statement(
      'insert',
      { id: INSERT_LIST, ...this.#generatedKeys() },
      `insert into ${this.#name}`,
      list((column) => `${this.#sql(column)}, `),
      'values',
      this.#element('foreach', { collection: 'list', item: 'et', separator: ',' }, row),
    );
  }

  #byKey(): MapperElement[] {
    const { keys, version } = this.table;
    const equal = (columns: readonly TableColumn[], prefix: string): string =>
      columns.map((column) => `${this.#sql(column)} = #{${prefix}${column.property}}`).join(' and ');
    const [key] = keys as [TableColumn];
    const loop = { collection: 'coll', item: keys.length > 1 ? 'et' : key.property, open: '(', close: ')' };
    const list =
      keys.length > 1
        ? this.#element('foreach', { ...loop, separator: 'or' }, `(${equal(keys, 'et.')})`)
        : [`${this.#sql(key)} in`, this.#element('foreach', { ...loop, separator: ',' }, `#{${key.property}}`)];
    const where = `where ${this.#notDeleted()}`;
    const byId = where + equal(keys, '');
    const byIds = [where, this.#choose('!coll.isEmpty()', list, '1 = 0')];
    const select = `select ${this.#selectList()} from ${this.#name} `;
    return [
      this.#statement('select', { id: 'selectById', resultMap: RESULT_MAP }, select + byId),
      this.#statement('select', { id: 'selectByIds', resultMap: RESULT_MAP }, select, byIds),
      this.#statement(
        'update',
        { id: 'updateById' },
        `update ${this.#name}`,
        this.#element('set', {}, this.#assignments(''), this.#lastAssignment('')),
        where + equal(version ? [...keys, version] : keys, ''),
      ),
      this.#statement('delete', { id: 'deleteById' }, `${this.#delete()} ${byId}`),
      this.#statement('delete', { id: 'deleteByIds' }, this.#delete(), byIds),
    ];
  }

  #byWrapper(): MapperElement[] {
    const { logic } = this.table;
    const from = (part: string): Content => {
      const filter = `${logic ? 'and' : 'where'} \${ew.${part}}`;
      const table = `from ${this.#name}${logic ? ` where ${this.#notDeleted('')}` : ''}`;
      return [table, this.#if(`ew != null and ew.${part} != ''`, filter)];
    };
    const columns = this.#choose('ew != null and ew.sqlSelect != null', '${ew.sqlSelect}', this.#selectList());
    const selects = ['selectOne', 'selectList', 'selectPage'].map((id) =>
      this.#statement('select', { id, resultMap: RESULT_MAP }, 'select', columns, from('sqlForList')),
    );
    const firstRow = this.dialect.paging.limitClause(1, 0);
    return [
      ...selects,
      this.#statement('select', { id: 'selectCount', resultType: 'long' }, 'select count(*)', from('sqlForCount')),
      this.#statement('select', { id: 'exists', resultType: 'int' }, 'select 1', from('sqlForCount'), firstRow),
      this.#update(),
      this.#statement('delete', { id: 'delete' }, `${this.#delete()} where ${this.#notDeleted()}\${ew.sqlSegment}`),
    ];
  }

  #update(): MapperElement {
    const { version } = this.table;
    const names = version && [version.property, unquoted(version.name)].map((name) => JSON.stringify(name)).join(', ');
    const fromWrapper = ['${ew.sqlSet}, ', version && this.#if(`!ew.assigns(${names})`, this.#lastAssignment('et'))];
    return this.#statement(
      'update',
      { id: 'update' },
      `update ${this.#name}`,
      this.#element(
        'set',
        {},
        this.#assignments('et'),
        this.#choose('ew.sqlSet != null', fromWrapper, this.#lastAssignment('et')),
      ),
      `where ${this.#notDeleted()}`,
      version && this.#if(hasValue(version, 'et'), `${this.#sql(version)} = #{et.${version.property}} and`),
      '${ew.sqlSegment}',
    );
  }

  #assignments(owner: string): XmlNode[] {
    return this.table.updatable.map((column) =>
      this.#if(updateTest(column, owner), `${this.#sql(column)} = #{${pathOf(column, owner)}}, `),
    );
  }

  /** Counts the version up. Without one, an update that has nothing to set still tells whether the row is there. */
  #lastAssignment(owner: string): Content {
    const { version, updatable, columns } = this.table;
    const column = this.#sql(version ?? updatable[0] ?? columns[0]!);
    if (version) return `${column} = ${column} + 1`;
    return this.#if(noneOf(updatable.map((each) => updateTest(each, owner))), `${column} = ${column}`);
  }

  #delete(): string {
    const { logic } = this.table;
    if (logic === undefined) return `delete from ${this.#name}`;
    return `update ${this.#name} set ${this.#sql(logic.column)} = ${literalOf(logic.deleted)}`;
  }

  #notDeleted(after = ' and '): string {
    const { logic } = this.table;
    if (logic === undefined) return '';
    return `${this.#sql(logic.column)} ${logic.present === null ? 'is' : '='} ${literalOf(logic.present)}${after}`;
  }

  /** A column without a default would otherwise hide the new row. */
  #logicOnInsert(has: (column: TableColumn) => string, part: 'name' | 'value'): Content {
    const { logic } = this.table;
    if (logic === undefined) return undefined;
    return this.#if(noneOf([has(logic.column)]), part === 'name' ? this.#sql(logic.column) : literalOf(logic.present));
  }

  #insertable(): TableColumn[] {
    const { columns, logic } = this.table;
    return columns.filter((column) => column.insertStrategy !== 'NEVER' || column === logic?.column);
  }

  #generatedKeys(): Attributes {
    const keys = this.table.keys.filter(({ idType }) => idType === 'AUTO');
    if (keys.length === 0) return {};
    const keyProperty = keys.map(({ property }) => property).join();
    return { useGeneratedKeys: true, keyProperty, keyColumn: keys.map(({ name }) => unquoted(name)).join() };
  }

  #selectList(): string {
    return this.table.columns.flatMap((column) => (column.isSelected ? this.#sql(column) : [])).join(', ');
  }

  #sql(column: TableColumn): string {
    return this.table.sqlOf(column, this.dialect);
  }

  #if(test: string, ...content: Content[]): XmlNode {
    return this.#element('if', { test }, content);
  }

  #choose(test: string, then: Content, otherwise: Content): XmlNode {
    return this.#element(
      'choose',
      {},
      this.#element('when', { test }, then),
      this.#element('otherwise', {}, otherwise),
    );
  }

  #statement(kind: string, attributes: Attributes, ...content: Content[]): MapperElement {
    return { ...this.#element(kind, attributes, content), isGenerated: true };
  }

  #element(name: string, attributes: Attributes, ...content: Content[]): MapperElement {
    const element = createElement(name, this.place, attributes);
    const nodesOf = (each: Content): XmlNode[] => {
      if (Array.isArray(each)) return each.flatMap(nodesOf);
      if (typeof each === 'string') return [{ kind: 'text', text: each, location: element.location }];
      return each ? [each as XmlNode] : [];
    };
    return { ...element, children: nodesOf(content) };
  }
}

/** Whether an insert leaves a column to the database when its value is null. */
export function skipsNullOnInsert({ idType, insertStrategy }: TableColumn): boolean {
  return idType !== undefined || insertStrategy === 'NOT_NULL';
}

function insertTest(column: TableColumn, owner: string): string {
  return skipsNullOnInsert(column) ? hasValue(column, owner) : isDefined(column, owner);
}

function updateTest(column: TableColumn, owner: string): string {
  return column.updateStrategy === 'NOT_NULL' ? hasValue(column, owner) : isDefined(column, owner);
}

/** `owner` is empty for the parameter itself. */
function pathOf({ property }: TableColumn, owner: string): string {
  return owner === '' ? property : `${owner}.${property}`;
}

function isDefined({ property }: TableColumn, owner: string): string {
  return `${owner || '_parameter'}.containsKey("${property}")`;
}

/** A name in brackets can't be taken for one of OGNL's own words. */
function hasValue({ property }: TableColumn, owner: string): string {
  return `${owner || '_parameter'}["${property}"] != null`;
}

function noneOf(tests: readonly string[]): string {
  return tests.map((test) => `!(${test})`).join(' and ') || 'true';
}

function literalOf(value: LogicValue | RawSql): string {
  return typeof value === 'string' ? `'${value}'` : value instanceof RawSql ? value.toString() : String(value);
}
