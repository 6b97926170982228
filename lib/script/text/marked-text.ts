import type { Step } from '../draft.js';
import { Fragment } from '../fragment.js';
import type { Span } from './delimited.js';

/** Builds SQL text in which each `#{}` is a `?`, with the steps that bind their values. */
export class MarkedText {
  #text = '';
  readonly #marks: number[] = [];
  readonly #bindings: Step[] = [];

  get isEmpty(): boolean {
    return this.#text === '';
  }

  addText(text: string): this {
    this.#text += text;
    return this;
  }

  /** `spans` were split at `#{`. */
  addSpans(spans: readonly Span[], bindingOf: (token: Span) => Step): this {
    for (const span of spans) {
      if (span.kind === 'token') this.addMark(bindingOf(span));
      else this.addText(span.kind === 'text' ? span.text : `#{${span.text}`);
    }
    return this;
  }

  addMark(binding: Step): this {
    this.#marks.push(this.#text.length);
    this.#bindings.push(binding);
    return this.addText('?');
  }

  /** `isWhole` is false for a piece of a text whose writing has already begun. */
  toStep(isWhole: boolean): Step {
    const fragment = new Fragment(this.#text, this.#marks);
    const bindings = this.#bindings;
    if (fragment.isBlank) return (draft) => void draft.parts.push(fragment);
    return (draft) => {
      if (isWhole) draft.beginWrite();
      draft.add(fragment);
      for (let index = 0; index < bindings.length; index++) bindings[index]!(draft);
    };
  }
}
