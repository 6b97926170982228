import { formatLocation, type SourceLocation } from './source-location.js';

/** Where an error happened, and what caused it. */
export interface ErrorContext {
  readonly location?: SourceLocation;
  /** The statement's full id. */
  readonly statement?: string;
  readonly cause?: unknown;
}

/**
 * The base class of every error that the package throws.
 * @example
 * if (error instanceof MybatisError && error.code === 'INVALID_PAGE') throw new BadRequestException();
 */
export class MybatisError extends Error {
  /** Identifies the kind of error. It stays the same in later releases, while the message may be reworded. */
  readonly code: string;
  /** The place in a mapper or a configuration file, if the error has one. */
  location: SourceLocation | undefined;
  /** The full id of the statement that was being loaded or run. */
  statement: string | undefined;
  #detail: string;

  constructor(code: string, detail: string, context: ErrorContext = {}) {
    super(compose(code, detail, context), context.cause === undefined ? undefined : { cause: context.cause });
    this.name = new.target.name;
    this.code = code;
    this.location = context.location;
    this.statement = context.statement;
    this.#detail = detail;
  }

  /** What went wrong, without the code and the place. */
  get detail(): string {
    return this.#detail;
  }

  /**
   * Adds what an outer layer knows. The innermost place and statement are the most exact, so they stay.
   * @internal
   */
  addContext(context: Omit<ErrorContext, 'cause'>, hint?: string): this {
    const before = this.message;
    const stack = this.stack;
    this.location ??= context.location;
    this.statement ??= context.statement;
    if (hint !== undefined) this.#detail += `\n${hint}`;
    this.message = compose(this.code, this.#detail, this);
    this.stack = stack?.replace(before, () => this.message);
    return this;
  }
}

/** The base of the error classes, each of which has its own codes. */
export abstract class CodedError<Code extends string> extends MybatisError {
  declare readonly code: Code;

  constructor(code: Code, detail: string, context?: ErrorContext) {
    super(code, detail, context);
  }
}

/** Adds a location or a statement to a caught `MybatisError`, and returns any error to be thrown again. */
export function located(error: unknown, context: Omit<ErrorContext, 'cause'>): unknown {
  return error instanceof MybatisError ? error.addContext(context) : error;
}

const MAX_CAUSES = 32;

/** Errors and what lies behind each, outermost first. */
export function causesOf(...errors: unknown[]): unknown[] {
  const causes = new Set(errors);
  for (const error of causes) if (error instanceof Error && causes.size < MAX_CAUSES) causes.add(error.cause);
  return [...causes];
}

/** The text of anything that was thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

function compose(code: string, detail: string, { location, statement }: ErrorContext): string {
  const where = location && formatLocation(location);
  // For SQL in a decorator, both are the class and the method.
  const place = [where, statement && statement !== where && `in ${statement}`].filter(Boolean).join(' ');
  return place === '' ? `[${code}] ${detail}` : `[${code}] ${place}\n  ${detail.replaceAll('\n', '\n  ')}`;
}
