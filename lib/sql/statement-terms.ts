import type { StatementRules } from './sql-syntax.js';
import type { Term } from './terms.js';

/**
 * Collects the terms of one statement, and knows which semicolon ends it. Only a CREATE can hold other statements: in
 * parentheses, or in a body that runs up to `; END`.
 */
export class StatementTerms {
  readonly terms: Term[] = [];
  #isInBody = false;

  constructor(private readonly rules: StatementRules) {}

  isEndedBy({ text, depth }: Term): boolean {
    return text === ';' && !this.#isInBody && !(depth > 0 && this.terms[0]?.text === 'CREATE');
  }

  add(term: Term): void {
    const { terms } = this;
    const isCreate = terms[0]?.text === 'CREATE';
    terms.push(term);
    if (!this.#isInBody) this.#isInBody = isCreate && this.rules.opensBody(terms);
    else if (term.text === 'END' && /^(?:;|ATOMIC)$/.test(terms.at(-2)!.text)) this.#isInBody = false;
  }
}
