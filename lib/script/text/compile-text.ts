import type { SourceLocation } from '../../errors/source-location.js';
import type { XmlNode, XmlText } from '../../xml/xml-node.js';
import { NOTHING, sequence, type Step } from '../draft.js';
import type { ScriptContext } from '../script-context.js';
import { hasSubstitution, locator, type Span, splitTokens } from './delimited.js';
import { MarkedText } from './marked-text.js';
import { checkPlaceholder, compilePlaceholder, type Placeholder } from './placeholder.js';
import { computedPlaceholder, Substitution } from './substitution.js';

export function isFixedText(node: XmlNode): node is XmlText {
  return node.kind === 'text' && !hasSubstitution(node.text);
}

/** Text in which only `#{}` has a meaning: a static body, or an attribute such as `separator`. */
export function compileFixedText(texts: readonly XmlText[], joint: string, context: ScriptContext): Step {
  if (!context.onlyChecks) return markText(texts, joint, context).toStep(true);
  for (const { text, location } of texts) {
    if (!text.includes('#{')) continue;
    const locate = locator(text, location);
    for (const span of splitTokens(text, '#{')) {
      if (span.kind === 'token') checkPlaceholder(span.text, locate(span.start), context);
    }
  }
  return NOTHING;
}

export function markText(texts: readonly XmlText[], joint: string, context: ScriptContext): MarkedText {
  const marked = new MarkedText();
  for (const { text, location } of texts) {
    const locate = locator(text, location);
    marked
      .addText(joint)
      .addSpans(splitTokens(text, '#{'), (token) => placeholder(token.text, locate(token.start), context));
  }
  return marked;
}

/** `joint` goes before the text. */
export function compileText(node: XmlText, joint: string, context: ScriptContext): Step {
  if (!hasSubstitution(node.text)) return compileFixedText([node], joint, context);
  const write = sequence(new SubstitutingText(node, joint, context).steps);
  return (draft) => {
    // Whether the text is blank, and so gets no separator, is known only afterwards.
    const checkpoint = draft.checkpoint();
    draft.beginWrite();
    const from = draft.parts.length;
    write(draft);
    if (draft.parts.findLastIndex((part, index) => index < from || !part.isBlank) >= from) return;
    const blanks = draft.parts.slice(from);
    draft.restore(checkpoint);
    for (const blank of blanks) draft.add(blank);
  };
}

function placeholder(content: string, location: SourceLocation, context: ScriptContext): Placeholder {
  return compilePlaceholder(content, location, context, context.reportPlaceholder);
}

/** Splits text at its `${}` first and at its `#{}` second, so that the one can stand inside the other. */
class SubstitutingText {
  readonly steps: Step[] = [];
  readonly #context: ScriptContext;
  readonly #locate: (offset: number) => SourceLocation;
  #marked = new MarkedText();
  /** A `#{` whose `}` has not come yet. */
  #open: { readonly pieces: (string | Substitution)[]; readonly location: SourceLocation } | undefined;

  constructor({ text, location }: XmlText, joint: string, context: ScriptContext) {
    this.#context = context;
    this.#locate = locator(text, location);
    this.#marked.addText(joint);
    for (const span of splitTokens(text, '${')) {
      if (span.kind === 'token') this.#addSubstitution(new Substitution(span.text, this.#locate(span.start), context));
      else this.#addText(span.kind === 'text' ? span : { ...span, text: `\${${span.text}` });
    }
    const unclosed = this.#open?.pieces ?? [];
    if (this.#open !== undefined) this.#marked.addText('#{');
    this.#open = undefined;
    for (const piece of unclosed) {
      if (typeof piece === 'string') this.#marked.addText(piece);
      else this.#addSubstitution(piece);
    }
    this.#flush();
  }

  #addSubstitution(substitution: Substitution): void {
    if (this.#open !== undefined) return void this.#open.pieces.push(substitution);
    this.#flush();
    this.steps.push((draft) => substitution.write(draft));
  }

  #addText({ text, start }: Span): void {
    let rest = 0;
    if (this.#open !== undefined) {
      const { pieces, location } = this.#open;
      rest = text.indexOf('}') + 1;
      pieces.push(rest === 0 ? text : text.slice(0, rest - 1));
      if (rest === 0) return;
      this.#marked.addMark(computedPlaceholder(pieces, location, this.#context));
      this.#open = undefined;
    }
    const locate = (span: Span): SourceLocation => this.#locate(start + rest + span.start);
    const spans = splitTokens(text.slice(rest), '#{');
    const unclosed = spans.at(-1)!.kind === 'unclosed' ? spans.pop() : undefined;
    this.#marked.addSpans(spans, (token) => placeholder(token.text, locate(token), this.#context));
    if (unclosed !== undefined) this.#open = { pieces: [unclosed.text], location: locate(unclosed) };
  }

  #flush(): void {
    if (!this.#marked.isEmpty) this.steps.push(this.#marked.toStep(false));
    this.#marked = new MarkedText();
  }
}
