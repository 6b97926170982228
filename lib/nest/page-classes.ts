import type { Type } from '@nestjs/common';
import { ConfigurationError } from '../errors/configuration-error.js';
import type { Page, PageRequest, Sortable } from '../paging/page.js';
import { sortableNamesOf } from '../paging/sort-request.js';
import { loadOptional } from '../support/load-optional.js';

/** The options of Swagger's `@ApiProperty`. */
type ApiProperty = Readonly<Record<string, unknown>>;

const PAGE_CLASS = 'nestjs-mybatis:page-class';

const integer = (description: string): ApiProperty => ({ type: 'integer', description });
const flag = (description: string): ApiProperty => ({ type: Boolean, description });

const PAGE_PROPERTIES: Readonly<Record<Exclude<keyof Page<unknown>, 'list'>, ApiProperty>> = {
  total: integer('The number of items on all pages, or -1 if they were not counted.'),
  pages: integer('The number of pages, or -1 if the items were not counted.'),
  pageNum: integer('The number of this page, counted from 1.'),
  pageSize: integer('How many items a full page holds.'),
  size: integer('The number of items on this page.'),
  startRow: integer('The position of the first item, counted from 1. It is 0 on an empty page.'),
  endRow: integer('The position of the last item. It is 0 on an empty page.'),
  prePage: integer('The number of the previous page, or 0.'),
  nextPage: integer('The number of the next page, or 0.'),
  isFirstPage: flag('Whether this is the first page.'),
  isLastPage: flag('Whether this is the last page.'),
  hasPreviousPage: flag('Whether there is a page before this one.'),
  hasNextPage: flag('Whether there is a page after this one.'),
  navigatePages: integer('How many numbers navigatepageNums may hold.'),
  navigatepageNums: { type: 'array', items: { type: 'integer' }, description: 'The page numbers around this one.' },
  navigateFirstPage: integer('The first of navigatepageNums, or 0.'),
  navigateLastPage: integer('The last of navigatepageNums, or 0.'),
};

/**
 * A class with the fields of `Page<T>`, for Swagger, which can't see an interface. Its schema is named `PageOfBook`.
 * @example
 * @ApiOkResponse({ type: PageOf(Book) })
 */
export function PageOf<T>(item: abstract new (...args: never[]) => T): Type<Page<T>> {
  if (typeof item !== 'function') {
    const detail = `PageOf needs the class of the items, and got ${String(item)}. Do two files import each other?`;
    throw new ConfigurationError('INVALID_OPTION', detail);
  }
  // Swagger warns of two classes with one name.
  if (!Reflect.hasOwnMetadata(PAGE_CLASS, item)) {
    const list = { type: item, isArray: true, description: 'The items on this page.' };
    Reflect.defineMetadata(PAGE_CLASS, describedClass(`PageOf${item.name}`, { list, ...PAGE_PROPERTIES }), item);
  }
  return Reflect.getOwnMetadata(PAGE_CLASS, item) as Type<Page<T>>;
}

/**
 * A base class for a query DTO, with `pageNum`, `pageSize` and, if `sortable` is given, `orderBy`. Swagger lists them,
 * and the whitelist of `ValidationPipe` lets them through. `selectPage` checks their values.
 * @example
 * export class BookQuery extends PageQuery(['title', 'id']) {}
 */
export function PageQuery(sortable?: Sortable): Type<Pick<PageRequest, 'pageNum' | 'pageSize' | 'orderBy'>> {
  const names = sortable === undefined ? [] : [...sortableNamesOf(sortable, 'PageQuery').keys()];
  const order = `Names with commas between them, each with an optional "asc" or "desc": ${names.join(', ')}.`;
  const properties = {
    pageNum: { ...integer('The number of the page, counted from 1.'), required: false },
    pageSize: { ...integer('How many items a page holds.'), required: false },
    ...(names.length > 0 && { orderBy: { type: String, description: order, required: false } }),
  };
  const type = describedClass('PageQuery', properties);
  // Without class-validator there is no whitelist, and ValidationPipe itself reports that it can't be loaded.
  loadOptional('class-validator', 'PageQuery').then(
    ({ Allow }) => Object.keys(properties).forEach((key) => Allow()(type.prototype as object, key)),
    () => {},
  );
  return type;
}

/** Leaves the metadata that `@ApiProperty` would, so that @nestjs/swagger need not be installed. */
function describedClass(name: string, properties: Readonly<Record<string, ApiProperty>>): Type<object> {
  const type = { [name]: class {} }[name]!;
  const keys = Object.keys(properties).map((key) => `:${key}`);
  Reflect.defineMetadata('swagger/apiModelPropertiesArray', keys, type.prototype);
  for (const [key, options] of Object.entries(properties)) {
    Reflect.defineMetadata('swagger/apiModelProperties', { ...options }, type.prototype, key);
  }
  return type;
}
