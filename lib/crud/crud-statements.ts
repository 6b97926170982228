import type { MapperElement } from '../builder/decorated-mapper.js';
import { createElement } from '../mapper/elements.js';
import type { SqlDialect } from '../sql/sql-dialect.js';
import type { XmlElement, XmlNode } from '../xml/xml-node.js';
import { literalOf, quoted, unquoted } from './sql-names.js';
import { skipsNullOnInsert, type TableColumn, type TableInfo } from './table-info.js';

/** The statement that inserts several rows. No mapper file uses such an id for something else. */
export const INSERT_LIST = 'insert!list';

const RESULT_MAP = 'entity!resultMap';
const SELECTS_SOME = 'ew != null and ew.sqlSelect != null';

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
    const { logic } = this.table;
    const columns = this.table.columns.filter(({ insertStrategy }) => insertStrategy !== 'NEVER');
    const has = (column: TableColumn): string => (skipsNullOnInsert(column) ? hasValue : isDefined)(column, '');
    const list = (prefix: string, item: (column: TableColumn) => string, marker: string | undefined): XmlNode =>
      this.#element(
        'trim',
        { prefix, suffix: ')', suffixOverrides: ',' },
        columns.map((column) => this.#if(has(column), `${item(column)}, `)),
        // A column for logical deletes that has no default would otherwise hide the new row.
        logic && (columns.includes(logic.column) ? this.#if(noneOf([has(logic.column)]), marker) : marker),
      );
    const first = this.#sql(columns[0] ?? this.table.columns[0]!);
    const defaults = this.dialect.hasDefaultInValues ? `(${first}) values (default)` : 'default values';
    return this.#statement(
      'insert',
      { id: 'insert', ...this.#generatedKeys() },
      `insert into ${this.#name}`,
      list('(', (column) => this.#sql(column), logic && this.#sql(logic.column)),
      list('values (', ({ property }) => `#{${property}}`, logic && literalOf(logic.present)),
      !logic && this.#if(noneOf(columns.map(has)), defaults),
    );
  }

  /** Its parameter is a `NewRows`. */
  #insertList(): MapperElement {
    const sql = `insert into ${this.#name} (\${list.sqlColumns}) values \${list.sqlValues}`;
    return this.#statement('insert', { id: INSERT_LIST, ...this.#generatedKeys() }, sql);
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
    const { logic, keys } = this.table;
    const from = (part: string, withoutWrapper?: Content): Content => [
      `from ${this.#name}${logic ? ` where ${this.#notDeleted('')}` : ''}`,
      this.#choose('ew != null', `${logic ? 'and' : 'where'} \${ew.${part}}`, withoutWrapper),
    ];
    const columns = this.#choose(SELECTS_SOME, '${ew.sqlSelect}', this.#selectList());
    const select = (id: string, rest: Content): MapperElement =>
      this.#statement('select', { id, resultMap: RESULT_MAP }, 'select', columns, rest);
    const byKey = keys.length > 0 && `order by ${keys.map((key) => this.#sql(key)).join(', ')}`;
    const firstRow = this.dialect.paging.limitClause(1, 0);
    return [
      select('selectOne', from('sqlForList')),
      select('selectList', from('sqlForList')),
      select('selectPage', from('sqlForPage', byKey)),
      this.#statement('select', { id: 'selectCount', resultType: 'long' }, 'select count(*)', from('sqlForCount')),
      this.#statement('select', { id: 'exists', resultType: 'int' }, 'select 1', from('sqlForCount'), firstRow),
      this.#update(),
      this.#statement('delete', { id: 'delete' }, `${this.#delete()} where ${this.#notDeleted()}\${ew.sqlSegment}`),
    ];
  }

  /** As in MyBatis-Plus, `et` is null where the wrapper has all the values. */
  #update(): MapperElement {
    const { version } = this.table;
    const names = version && [version.property, unquoted(version.name)].map((name) => JSON.stringify(name)).join(', ');
    const fromWrapper = ['${ew.sqlSet}, ', version && this.#if(`!ew.assigns(${names})`, this.#lastAssignment('et'))];
    const hasVersion = version && `et != null and ${hasValue(version, 'et')}`;
    return this.#statement(
      'update',
      { id: 'update' },
      `update ${this.#name}`,
      this.#element(
        'set',
        {},
        this.#if('et != null', this.#assignments('et')),
        this.#choose('ew.sqlSet != null', fromWrapper, this.#lastAssignment('et')),
      ),
      `where ${this.#notDeleted()}`,
      hasVersion && this.#if(hasVersion, `${this.#sql(version)} = #{et.${version.property}} and`),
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
    const setsNothing = noneOf(updatable.map((each) => updateTest(each, owner)));
    return this.#if(owner === '' ? setsNothing : `${owner} == null or ${setsNothing}`, `${column} = ${column}`);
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

/** The body of a generated statement, for a wrapper that has no `select`. Its columns are then known. */
export function withAllColumns(body: readonly XmlNode[]): XmlNode[] {
  return body.flatMap((node) => {
    const [when, otherwise] = node.kind === 'element' ? (node.children as readonly Partial<XmlElement>[]) : [];
    return when?.attributes?.test === SELECTS_SOME ? otherwise!.children! : node;
  });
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
