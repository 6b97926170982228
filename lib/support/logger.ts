/** Where the package writes. Nest's `LoggerService` fits; `context` is a statement id or "Mybatis". */
export interface MybatisLogger {
  error(message: string, context?: string): void;
  warn(message: string, context?: string): void;
  /** The statement log. */
  debug?(message: string, context?: string): void;
  /** Columns and rows. */
  verbose?(message: string, context?: string): void;
}

export const LOG_CONTEXT = 'Mybatis';

const line = (message: string, context = LOG_CONTEXT): string => `[${context}] ${message}`;

export const consoleLogger: MybatisLogger = {
  error: (message, context) => console.error(line(message, context)),
  warn: (message, context) => console.warn(line(message, context)),
  debug: (message, context) => console.log(line(message, context)),
  verbose: (message, context) => console.log(line(message, context)),
};
