import type { SourceLocation } from '../../errors/source-location.js';
import { abbreviate, compileExpression, asExpressionError } from '../../expression/compile-expression.js';
import { RawSql } from '../../expression/raw-sql.js';
import type { Scope } from '../../expression/scope.js';
import { javaText } from '../../expression/values/java-text.js';
import { untagged } from '../../expression/values/tagged-values.js';
import { MAX_SQL_LENGTH, MAX_SUBSTITUTIONS, occursMoreThan, tooLarge } from '../../sql/size-limits.js';
import { type BoundedCache, boundedCache } from '../../support/bounded-cache.js';
import { type DynamicContext, sequence, type Step } from '../dynamic-context.js';
import { Fragment, type Origin } from '../fragment.js';
import { endElement, mayEndInLineComment } from '../run-on-comment.js';
import { unsafe } from '../safety/substitution-guard.js';
import type { ScriptContext } from '../script-context.js';
import { splitTokens } from './delimited.js';
import { GeneratedSql, GeneratedSqlWriter } from './generated-sql.js';
import { TextBuilder } from './text-builder.js';
import { compilePlaceholder, type Placeholder } from './placeholder.js';

/** What an untrusted value may add to the path of a `#{}`: a name or an index, and no step or option of its own. */
const PATH_PART = /^[\p{L}\p{N}\p{M}_$-]*$/u;

const MAX_MEMOIZED_TEXTS = 256;
const MAX_MEMOIZED_LENGTH = 1000;

/** One `${}`. */
export class Substitution {
  readonly #written: string;
  readonly #origin: Origin;
  readonly #evaluate: (scope: Scope) => unknown;
  readonly #trustsAll: boolean;
  readonly #trustedText: (text: string) => Step;
  readonly #untrustedText = memoize((text) => new Fragment(text, [], this.#origin));
  readonly #booleanText = memoize((text) => new Fragment(text, [], { ...this.#origin, isBoolean: true }));
  #generated: GeneratedSqlWriter | undefined;

  constructor(
    source: string,
    location: SourceLocation,
    private readonly context: ScriptContext,
  ) {
    this.#written = `\${${source}}`;
    this.#origin = { source: `\${${abbreviate(source)}}`, location, isBoolean: false };
    this.#evaluate = compileExpression(source, 'value', location, context);
    this.#trustsAll = context.options.settings.substitution === 'raw';
    const placeholder = memoize((content) => compilePlaceholder(content, location, context));
    this.#trustedText = memoize((text) => {
      if (occursMoreThan(text, '#{', MAX_SUBSTITUTIONS)) throw tooLarge(MAX_SUBSTITUTIONS, '#{} values in raw()');
      const write = new TextBuilder()
        .addSpans(splitTokens(text, '#{'), (token) => placeholder(token.text))
        .toStep(false);
      return mayEndInLineComment(text) ? sequence([write, endElement]) : write;
    });
  }

  write(dynamic: DynamicContext): void {
    const value = this.#evaluate(dynamic.scope);
    if (value instanceof GeneratedSql) {
      this.#generated ??= new GeneratedSqlWriter(this.context.options);
      if (this.#generated.write(value, dynamic)) dynamic.lastSubstitution = this.#written;
      return;
    }
    const text = this.#textOf(value);
    dynamic.substitutionCount++;
    if (text.trim() !== '') dynamic.lastSubstitution = this.#written;
    if (this.#isTrusted(value)) return this.#trustedText(text)(dynamic);
    const plain = untagged(value);
    if (typeof plain === 'number' && !Number.isFinite(plain)) throw unsafe(this.#origin, 'is NaN or infinite.');
    dynamic.add(typeof value === 'boolean' ? this.#booleanText(text) : this.#untrustedText(text));
  }

  /** Its text as a part of a `#{}`, as in `#{list[${i}]}`. */
  pathPart(scope: Scope): string {
    const value = this.#evaluate(scope);
    const text = this.#textOf(value);
    if (this.#isTrusted(value) || PATH_PART.test(text)) return text;
    throw unsafe(this.#origin, 'is inside a #{}, where it must be one name or index.');
  }

  #isTrusted(value: unknown): boolean {
    return this.#trustsAll || value instanceof RawSql;
  }

  #textOf(value: unknown): string {
    try {
      const text = value === null || value === undefined ? '' : javaText(value);
      if (text.length > MAX_SQL_LENGTH) throw tooLarge(MAX_SQL_LENGTH, `characters in ${this.#origin.source}`);
      return text;
    } catch (error) {
      throw asExpressionError(error, this.#origin.source, this.#origin.location);
    }
  }
}

/** A `#{}` that holds a `${}`, and so is known only in a call. */
export function computedPlaceholder(
  pieces: readonly (string | Substitution)[],
  location: SourceLocation,
  context: ScriptContext,
): Placeholder {
  const placeholder = memoize((content) => compilePlaceholder(content, location, context));
  return {
    bind: (dynamic) => {
      const content = pieces.map((piece) => (typeof piece === 'string' ? piece : piece.pathPart(dynamic.scope)));
      placeholder(content.join('')).bind(dynamic);
    },
  };
}

/** Keeps what a call compiled from a short text for later calls. */
function memoize<Compiled extends object>(compile: (text: string) => Compiled): (text: string) => Compiled {
  let cache: BoundedCache<string, Compiled> | undefined;
  return (text) => {
    if (text.length > MAX_MEMOIZED_LENGTH) return compile(text);
    let compiled = (cache ??= boundedCache(MAX_MEMOIZED_TEXTS)).get(text);
    if (compiled === undefined) cache.set(text, (compiled = compile(text)));
    return compiled;
  };
}
