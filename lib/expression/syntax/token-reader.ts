import type { ScriptError } from '../../errors/script-error.js';
import { type ExpressionToken, expressionTokens, isWord, syntaxError } from './expression-tokens.js';

const LOWER_CASE_ONLY = /^(?:and|or|not|in|eq|neq|lt|lte|gt|gte)$/i;

/** The parser's place in an expression's tokens. */
export class TokenReader {
  readonly #tokens: readonly ExpressionToken[];
  #position = 0;

  constructor(source: string) {
    this.#tokens = expressionTokens(source);
  }

  peek(ahead = 0): ExpressionToken {
    return this.#tokens[this.#position + ahead] ?? this.#tokens.at(-1)!;
  }

  next(): ExpressionToken {
    const token = this.peek();
    this.#position++;
    return token;
  }

  /** The symbol that a coming token stands for, such as `&&` for `and`. */
  symbol(ahead = 0): string | undefined {
    const token = this.peek(ahead);
    return token.kind === 'symbol' ? (token.value as string) : undefined;
  }

  accept(symbol: string): boolean {
    if (this.symbol() !== symbol) return false;
    this.#position++;
    return true;
  }

  expect(symbol: string): void {
    if (!this.accept(symbol)) throw this.unexpected(`"${symbol}"`);
  }

  /** Where only a name can stand, as after a dot, a word such as `in` is one too. */
  name(): string {
    if (this.peek().kind !== 'name' && !isWord(this.peek())) throw this.unexpected('a name');
    return this.next().text;
  }

  className(): string {
    let name = this.name();
    while (this.accept('.')) name += `.${this.name()}`;
    return name;
  }

  unexpected(wanted: string): ScriptError {
    const { kind, text, start } = this.peek();
    if (kind === 'end') return syntaxError(`It ends where ${wanted} should follow.`);
    return syntaxError(`Expected ${wanted} at character ${start + 1}, not "${text}".${this.#advice(text)}`);
  }

  #advice(text: string): string {
    const pair = this.peek(-1).text + text;
    if (LOWER_CASE_ONLY.test(text) && text !== text.toLowerCase()) return ` Write "${text.toLowerCase()}".`;
    if (pair === '<>' || pair === '!==') return ' Write "!=".';
    if (pair === '===') return ' Write "==".';
    return pair === '${' ? ' No property has that name; a parameter is written without ${}.' : '';
  }
}
