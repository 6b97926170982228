import type { MybatisLogger } from '../../support/logger.js';

interface Stream {
  readonly isTTY?: boolean;
  readonly columns?: number;
  write(text: string): unknown;
}

/** The parts of `process` that a command uses. */
export interface Host {
  readonly stdout: Stream;
  readonly stderr: Stream;
  readonly env: NodeJS.ProcessEnv;
}

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const;
const CLEAR_LINE = '\r\x1b[K';
const PROGRESS_EVERY_MS = 80;

type Style = keyof typeof STYLES;

/** The forms in which an argument may hold a password: what is before it, the password, and what is after it. */
const PASSWORD_FORMS = [
  /^([^/:@]+:(?!\/))(.+)(@)/gs,
  /(\/[^/:@]*:)(.+)(@)/gs,
  /((?:password|passwd|pwd|passphrase|secret)\w*=)(.+)()/gis,
  // As the mysql client takes it.
  /^(-p)(.+)()/gs,
];

/** All that a command writes goes through here. Results go to stdout; errors, warnings and progress to stderr. */
export class Terminal {
  /** For the library's own warnings, such as one about an unknown URL parameter. */
  readonly logger: MybatisLogger = { error: (message) => this.fail(message), warn: (message) => this.warn(message) };
  readonly #host: Host;
  readonly #hidePasswords: (text: string) => string;
  /** When the line of progress was drawn; undefined while there is none. */
  #progressTime: number | undefined;

  constructor(host: Host, args: readonly string[]) {
    this.#host = host;
    this.#hidePasswords = passwordHider(args);
  }

  /** Styles a text for `print`, if stdout takes colours. */
  readonly paint = (style: Style, text: string): string => this.#paint(this.#host.stdout, style, text);

  print(text: string): void {
    this.#writeLine(this.#host.stdout, text);
  }

  printError(text: string): void {
    this.#writeLine(this.#host.stderr, text);
  }

  warn(message: string): void {
    this.printError(`${this.#paint(this.#host.stderr, 'yellow', 'warning:')} ${message}`);
  }

  fail(message: string): void {
    this.printError(`${this.#paint(this.#host.stderr, 'red', 'error:')} ${message}`);
  }

  /** Shows `Checking 12/80` on a terminal, until the next output. A step without a count is shown at once. */
  progress(activity: string, done?: number, total?: number): void {
    const { stderr } = this.#host;
    const now = performance.now();
    const isTooSoon = done !== undefined && now - (this.#progressTime ?? -Infinity) < PROGRESS_EVERY_MS;
    if (!this.#isTerminal(stderr) || isTooSoon) return;
    this.#progressTime = now;
    const text = done === undefined ? activity : `${activity} ${done}/${total}`;
    stderr.write(CLEAR_LINE + text.slice(0, (stderr.columns || 80) - 1));
  }

  endProgress(): void {
    if (this.#progressTime !== undefined) this.#host.stderr.write(CLEAR_LINE);
    this.#progressTime = undefined;
  }

  #writeLine(stream: Stream, text: string): void {
    this.endProgress();
    stream.write(`${this.#hidePasswords(text)}\n`);
  }

  #paint(stream: Stream, style: Style, text: string): string {
    return this.#isTerminal(stream) && !this.#host.env['NO_COLOR'] ? `\x1b[${STYLES[style]}m${text}\x1b[0m` : text;
  }

  #isTerminal(stream: Stream): boolean {
    return stream.isTTY === true && this.#host.env['TERM'] !== 'dumb';
  }
}

/**
 * Gives a function that takes the passwords of the command line out of a text. The library's messages hold none, but
 * one about a mistyped option or a misplaced URL quotes the argument.
 */
function passwordHider(args: readonly string[]): (text: string) => string {
  const found = args.flatMap((arg) => PASSWORD_FORMS.flatMap((form) => [...arg.matchAll(form)]));
  // A password is replaced only with what surrounds it: hiding a word such as "shop" everywhere would give it away.
  return (text) =>
    found.reduce((hidden, [whole, before, , after]) => hidden.replaceAll(whole, () => `${before}***${after}`), text);
}
