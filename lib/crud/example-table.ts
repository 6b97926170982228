import { ExampleError } from '../errors/example-error.js';
import { raw, type RawSql } from '../expression/raw-sql.js';
import { didYouMean } from '../support/did-you-mean.js';
import { unquoted } from './sql-names.js';

/** How a `#{}` sends a column's values. */
export interface Binding {
  readonly jdbcType: string;
  readonly javaType?: string | undefined;
  readonly typeHandler?: string | undefined;
  /** SQL with one `?`, which wraps the bound value in a cast. */
  readonly cast?: string | undefined;
}

/** A column, as generated code describes it. Users keep that code, so a field may be added but not changed. */
export interface ExampleColumn extends Binding {
  /** Its name, quoted. It is trusted SQL. */
  readonly sql: string;
}

/** The columns of a table, by property name. */
export type ExampleColumns = Readonly<Record<string, ExampleColumn>>;

const ORDER_TERM = /^(.*?\S)(?:\s+(asc|desc))?$/is;
const MAX_TERM_LENGTH = 300;

/** The `#{}` that binds the value at `path` for a column. */
export function placeholderOf(path: string, { jdbcType, javaType, typeHandler, cast = '?' }: Binding): string {
  const options = Object.entries({ javaType, jdbcType, typeHandler }).filter(([, value]) => value !== undefined);
  return cast.replace('?', () => `#{${[path, ...options.map((option) => option.join('='))].join(',')}}`);
}

/** The column's name for use in `raw()`, which would otherwise bind a `#{}` in that name. */
export function referenceTo({ sql }: ExampleColumn): string {
  return sql.replaceAll('#{', '\\#{');
}

/** The columns that an Example may be ordered by. */
export class ExampleTable {
  readonly model: string;
  readonly #byName = new Map<string, ExampleColumn>();
  readonly #properties: readonly string[];

  constructor(model: string, columns: ExampleColumns) {
    this.model = model;
    this.#properties = Object.keys(columns);
    // The later name wins, so the loosest come first.
    const all = Object.values(columns);
    for (const column of all) this.#byName.set(unquoted(column.sql).toLowerCase(), column);
    for (const column of all) this.#byName.set(unquoted(column.sql), column).set(column.sql, column);
    for (const [property, column] of Object.entries(columns)) this.#byName.set(property, column);
  }

  /** Both arguments may come from a request, so the SQL holds neither. */
  orderTerm(name: unknown, direction: unknown): string {
    const column = typeof name === 'string' && (this.#byName.get(name) ?? this.#byName.get(name.toLowerCase()));
    if (!column) {
      const guess = typeof name === 'string' ? didYouMean(name, this.#properties) : '';
      const help = guess || ` It can be ordered by ${this.#properties.join(', ')}.`;
      throw new ExampleError('INVALID_ORDER', `The ordering names no column of ${this.model}.${help}`);
    }
    const word = typeof direction === 'string' ? direction.toLowerCase() : undefined;
    if (word === 'asc' || word === 'desc') return `${referenceTo(column)} ${word}`;
    throw new ExampleError('INVALID_ORDER', 'The direction of an ordering must be asc or desc.');
  }

  /** Reads `create_time desc, id`. Blank text is no ordering. */
  orderClause(text: unknown): RawSql | null {
    if (typeof text !== 'string') {
      throw new ExampleError('INVALID_ORDER', "An order by clause must be text, such as 'title desc, id'.");
    }
    if (text.trim() === '') return null;
    const terms = text.split(',').map((term) => {
      const [, name, direction = 'asc'] = (term.length <= MAX_TERM_LENGTH && ORDER_TERM.exec(term.trim())) || [];
      return this.orderTerm(name, direction);
    });
    return raw([...new Set(terms)].join(', '));
  }
}
