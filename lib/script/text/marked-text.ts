import type { Step } from '../draft.js';
import { Fragment } from '../fragment.js';
import type { Span } from './delimited.js';
import type { Placeholder } from './placeholder.js';

/** Builds SQL text in which each `#{}` is a `?`, and keeps the placeholders. */
export class MarkedText {
  #text = '';
  readonly #marks: number[] = [];
  readonly #placeholders: Placeholder[] = [];

  get isEmpty(): boolean {
    return this.#text === '';
  }

  addText(text: string): this {
    this.#text += text;
    return this;
  }

  /** `spans` were split at `#{`. */
  addSpans(spans: readonly Span[], placeholderOf: (token: Span) => Placeholder): this {
    for (const span of spans) {
      if (span.kind === 'token') this.addMark(placeholderOf(span));
      else this.addText(span.kind === 'text' ? span.text : `#{${span.text}`);
    }
    return this;
  }

  addMark(placeholder: Placeholder): this {
    this.#marks.push(this.#text.length);
    this.#placeholders.push(placeholder);
    return this.addText('?');
  }

  /** `isWhole` is false for a piece of a text whose writing has already begun. */
  toStep(isWhole: boolean): Step {
    // Copies, since an array that has grown keeps room for more, and a large application has very many of these.
    if (this.#marks.length === 0) return textStep(new Fragment(this.#text), isWhole);
    const fragment = new Fragment(this.#text, this.#marks.slice());
    const placeholders = this.#placeholders.slice();
    return (draft) => {
      if (isWhole) draft.beginWrite();
      draft.add(fragment);
      for (let index = 0; index < placeholders.length; index++) placeholders[index]!.bind(draft);
    };
  }
}

/** Writes a fragment that has no marks. */
export function textStep(fragment: Fragment, isWhole: boolean): Step {
  const begins = isWhole && !fragment.isBlank;
  return (draft) => {
    if (begins) draft.beginWrite();
    draft.add(fragment);
  };
}
