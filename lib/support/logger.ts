/** Receives the package's messages. Nest's `LoggerService` fits. `context` is a statement id or "Mybatis". */
export interface MybatisLogger {
  /** Receives failures that can't be thrown to a caller. */
  error(message: string, context?: string): void;
  /** Receives warnings, such as those of start-up and of slow statements. */
  warn(message: string, context?: string): void;
  /** Receives a line for each migration that is applied. */
  log?(message: string, context?: string): void;
  /** Receives the SQL, the parameters and the row counts of the statement log. */
  debug?(message: string, context?: string): void;
  /** Receives the columns and rows of the statement log, at the level `trace`. */
  verbose?(message: string, context?: string): void;
}

/** The context of a message that belongs to no statement. */
export const LOG_CONTEXT = 'Mybatis';

const line = (message: string, context = LOG_CONTEXT): string => `[${context}] ${message}`;

/** The default logger outside Nest. */
export const consoleLogger: MybatisLogger = {
  error: (message, context) => console.error(line(message, context)),
  warn: (message, context) => console.warn(line(message, context)),
  debug: (message, context) => console.log(line(message, context)),
  verbose: (message, context) => console.log(line(message, context)),
};
