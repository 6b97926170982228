import type { SqlToken } from '../../sql/sql-tokens.js';

/** What a token says about the tokens that may follow it. */
export type Cue =
  | 'open'
  | 'close'
  | 'case'
  | 'end'
  | 'comma'
  | 'semicolon'
  | 'comparison'
  | 'between'
  | 'distinct'
  | 'and'
  | 'from'
  | 'limit'
  /** Ends a comparison. */
  | 'connective'
  /** Begins a clause, in which names are at home again. */
  | 'clause'
  /** Begins a statement whose dollar quotes hold code. */
  | 'routine'
  | 'value'
  | 'other';

const TOKENS: Readonly<Partial<Record<Cue, string>>> = {
  open: '( [',
  close: ') ]',
  case: 'case',
  end: 'end',
  comma: ',',
  semicolon: ';',
  comparison: '= < > ~ in is like ilike rlike regexp glob similar against offset fetch',
  between: 'between',
  distinct: 'distinct',
  and: 'and',
  from: 'from',
  limit: 'limit',
  connective: 'or xor when then else',
  clause: 'select where by having join on using set update values into returning as of union window',
  routine: 'do create',
  value: '?',
};

const CUES = new Map(
  Object.entries(TOKENS).flatMap(([cue, texts]) => texts.split(' ').map((text) => [text, cue as Cue])),
);

export function cuesOf(tokens: readonly SqlToken[]): Cue[] {
  const cues: Cue[] = [];
  let isQualified = false;
  for (const { kind, text } of tokens) {
    if (kind === 'comment') continue;
    const isSyntax = kind === 'punctuation' || (kind === 'word' && !isQualified);
    const cue = isSyntax ? (CUES.get(text.toLowerCase()) ?? 'other') : 'value';
    // Of a run of tokens that say nothing, only the last matters.
    if (isPlain(cue) && isPlain(cues.at(-1))) cues.pop();
    cues.push(cue);
    isQualified = text === '.';
  }
  return cues;
}

function isPlain(cue: Cue | undefined): boolean {
  return cue === 'value' || cue === 'other';
}
