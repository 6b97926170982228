import { RawSql } from '../../expression/raw-sql.js';
import { boundedCache, sqlCache } from '../../support/bounded-cache.js';
import type { Class } from '../../support/class.js';
import type { DynamicContext } from '../dynamic-context.js';
import { Fragment } from '../fragment.js';
import { createParameterMapping } from '../parameter-mapping.js';
import type { ScriptOptions } from '../script-options.js';
import type { ParameterMapping } from '../script.js';

/** Stands for a bound value in the text of a `GeneratedSql`, which must hold this character nowhere else. */
export const VALUE_MARK = '\0';

/** What an expression sees of a `GeneratedSql`. No database accepts it, and it holds nothing from a request. */
const DESCRIPTION = '<the SQL of a wrapper must stand alone in its substitution>';
const MAX_TEXTS = 256;
const MAX_MAPPINGS = 512;

/** The statement that a `GeneratedSql` is written into. */
export interface SqlTarget {
  readonly options: ScriptOptions;
  /** Binds a value as `owner` declares its `property`, and returns the text that stands for it. */
  bind(value: unknown, property: string, owner?: Class): string;
}

/** The value of a `${}` that writes its own SQL and binds its own values, once it knows the statement. */
export class GeneratedSql extends RawSql {
  constructor(
    /** It must bind the values in the order in which they stand in the text. */
    readonly write: (target: SqlTarget) => string,
    isEmpty = false,
  ) {
    super(isEmpty ? '' : DESCRIPTION);
  }
}

/** Writes the `GeneratedSql` of one `${}`. Calls with the same text share a fragment, and so a layout. */
export class GeneratedSqlWriter {
  readonly #fragments = sqlCache<Fragment>(MAX_TEXTS);
  readonly #declared = new WeakMap<Class, Map<string, ParameterMapping>>();
  /** These names may come from requests. */
  readonly #undeclared = boundedCache<string, ParameterMapping>(MAX_MAPPINGS);
  #last: { readonly text: string; readonly fragment: Fragment } | undefined;

  constructor(private readonly options: ScriptOptions) {}

  /** Returns whether it wrote anything. */
  write(sql: GeneratedSql, dynamic: DynamicContext): boolean {
    const text = sql.write({
      options: this.options,
      bind: (value, property, owner) => {
        dynamic.bind(this.#mappingOf(property, owner), value);
        return VALUE_MARK;
      },
    });
    dynamic.checkSize(0);
    const fragment = this.#fragmentOf(text);
    dynamic.add(fragment);
    return !fragment.isBlank;
  }

  /** Comparing with the last text is cheaper than finding a new string in the cache. */
  #fragmentOf(text: string): Fragment {
    if (this.#last?.text === text) return this.#last.fragment;
    let fragment = this.#fragments.get(text);
    if (fragment === undefined) this.#fragments.set(text, (fragment = fragmentOf(text)));
    this.#last = { text, fragment };
    return fragment;
  }

  #mappingOf(property: string, owner: Class | undefined): ParameterMapping {
    let mappings = owner === undefined ? this.#undeclared : this.#declared.get(owner);
    if (mappings === undefined) this.#declared.set(owner!, (mappings = new Map<string, ParameterMapping>()));
    let mapping = mappings.get(property);
    if (mapping === undefined) {
      const { location, types } = this.options;
      mappings.set(property, (mapping = createParameterMapping({ property }, location, types, owner)));
    }
    return mapping;
  }
}

function fragmentOf(text: string): Fragment {
  const offsets: number[] = [];
  for (let at = text.indexOf(VALUE_MARK); at >= 0; at = text.indexOf(VALUE_MARK, at + 1)) offsets.push(at);
  return new Fragment(text.replaceAll(VALUE_MARK, '?'), offsets);
}
