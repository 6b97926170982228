import { isAbsolute, relative, sep } from 'node:path';
import { MybatisError } from '../../../errors/mybatis-error.js';
import type { SourceLocation } from '../../../errors/source-location.js';

/** The sections of the report, in their order: a heading, and what a person does about each of its entries. */
const SECTIONS = {
  unreadable: ['Files that could not be read', 'They were left out. Correct them, and import again.'],
  plugin: [
    'Plugins and object factories',
    'The calls that they take part in fail. Write each in TypeScript, or remove its line from mybatis.config.ts.',
  ],
  typeHandler: [
    'Type handlers',
    'A value that needs one of them fails. Write its toDatabase and fromDatabase in mybatis.config.ts.',
  ],
  provider: ['SQL providers', 'These methods fail when they are called. Write each provider as a function.'],
  defaultMethod: ['Default methods', 'These methods fail when they are called. Write their bodies in TypeScript.'],
  overload: ['Overloaded methods', 'A class has one method of each name. Check the signature that was written.'],
  staticMember: [
    'Java classes in expressions',
    'An expression fails when it reaches one of them. Write it in TypeScript, and add it to the option "classes".',
  ],
  cache: ['Custom caches', 'The statements that use one fail. Write it in TypeScript, and put it in "classes".'],
  statement: ['Statements that cannot run', 'They fail when they are called. Correct them in the copied XML.'],
  type: ['Types and members', 'They have no exact counterpart in TypeScript. Check what was written for them.'],
  setting: ['Settings and files', 'Check these against mybatis.config.ts.'],
  substitution: [
    'Uses of ${}',
    'Names, numbers and text inside quotes work as they are. Where your code passes SQL, wrap the value in raw().',
  ],
} as const;

/** Chooses the section of the report, which says what to do. */
export type LeftoverKind = keyof typeof SECTIONS;

/** One thing that is left for a person. */
export interface Leftover {
  readonly kind: LeftoverKind;
  /** A place in the Java project. The path may be absolute: the report makes it relative. */
  readonly location: SourceLocation;
  /** What is left, such as `BookMapper.findAll` or a short sentence. It must not hold an absolute path. */
  readonly what: string;
  /** What to do, where the section's own advice is not enough. */
  readonly todo?: string;
}

interface Section {
  readonly heading: string;
  readonly advice: string;
  readonly entries: readonly { readonly place: string; readonly text: string }[];
}

/** The name of the report in the output folder. */
export const REPORT_FILE = 'import-report.md';

const ENTRIES_ON_TERMINAL = 5;

/** Collects what an import leaves for a person. It prints the same text whatever the order of the entries was. */
export class Report {
  readonly #leftovers = new Map<string, Leftover>();

  /** `root` is the folder of the Java project. */
  constructor(private readonly root: string) {}

  get leftovers(): Leftover[] {
    return [...this.#leftovers.values()];
  }

  /** The same entry counts once. */
  add(leftover: Leftover): void {
    const { kind, location, what } = leftover;
    const file = isAbsolute(location.file) ? relative(this.root, location.file) : location.file;
    const place = { file: file.split(sep).join('/'), line: location.line };
    this.#leftovers.set(JSON.stringify([kind, place, what]), { ...leftover, location: place });
  }

  /** Reads one file. If that throws one of our errors, the file is listed as unreadable and the result is undefined. */
  attempt<Result>(file: string, read: () => Result): Result | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof MybatisError)) throw error;
      const what = error.detail.replaceAll(this.root + sep, '');
      this.add({ kind: 'unreadable', location: error.location ?? { file }, what });
      return undefined;
    }
  }

  /** The text of `REPORT_FILE`, with every entry. */
  toMarkdown(): string {
    const sections = this.#sections().map(({ heading, advice, entries }) =>
      [`## ${heading}`, '', advice, '', ...entries.map(({ place, text }) => `- \`${place}\`: ${text}`)].join('\n'),
    );
    const opening = sections.length === 0 ? 'Nothing is left.' : 'The paths start at the folder of the Java project.';
    return `${['# Left to do after the import', opening, ...sections].join('\n\n')}\n`;
  }

  /** The first entries of each section. Every unreadable file is named. */
  toLines(paintHeading: (text: string) => string): string[] {
    return this.#sections().flatMap(({ heading, advice, entries }) => {
      const shown = heading === SECTIONS.unreadable[0] ? entries : entries.slice(0, ENTRIES_ON_TERMINAL);
      const rest = entries.length - shown.length;
      return [
        `${paintHeading(`${heading} (${entries.length}).`)} ${advice}`,
        ...shown.map(({ place, text }) => `  ${place}  ${text}`),
        ...(rest > 0 ? [`  and ${rest} more in ${REPORT_FILE}`] : []),
        '',
      ];
    });
  }

  #sections(): Section[] {
    const sorted = this.leftovers.sort(
      (a, b) =>
        compareText(a.location.file, b.location.file) ||
        (a.location.line ?? 0) - (b.location.line ?? 0) ||
        compareText(a.what, b.what),
    );
    return Object.entries(SECTIONS).flatMap(([kind, [heading, advice]]) => {
      const entries = entriesOf(sorted.filter((leftover) => leftover.kind === kind));
      return entries.length === 0 ? [] : { heading, advice, entries };
    });
  }
}

/** Equal texts in one file are one entry, with all their lines. */
function entriesOf(leftovers: readonly Leftover[]): Section['entries'] {
  const entries = new Map<string, { place: string; text: string }>();
  for (const { location, what, todo } of leftovers) {
    const { file, line } = location;
    const text = oneLine(todo === undefined ? what : `${what.replace(/\.?$/, '.')} ${todo}`);
    const key = JSON.stringify([file, text, line === undefined]);
    const earlier = entries.get(key)?.place;
    const place = line === undefined ? file : earlier === undefined ? `${file}:${line}` : `${earlier},${line}`;
    entries.set(key, { place: oneLine(place), text });
  }
  return [...entries.values()];
}

/** The entry for a plugin or a type handler that Spring would not make. */
export function inactiveComponent({ name, location }: { name: string; location: SourceLocation }): Leftover {
  const what = `${name} is left out, since its @Profile or @ConditionalOnProperty does not hold`;
  return { kind: 'setting', location, what, todo: 'If you use it, give --profile.' };
}

/** An order that is the same in every locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** The text comes from the sources, so it may hold line breaks and a terminal's control codes. */
function oneLine(text: string): string {
  return text.replace(/\s*\p{Cc}[\s\p{Cc}]*/gu, ' ').trim();
}
